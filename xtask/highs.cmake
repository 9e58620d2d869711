# The tests build HiGHS without optimisation, in under half the time. Releases do not use this.
set(CMAKE_CXX_FLAGS_RELEASE "-O0 -DNDEBUG" CACHE STRING "")
