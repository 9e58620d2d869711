//! A set of CPUs, in the list format of Linux's `taskset --cpu-list` and `isolcpus`.

use std::fmt;
use std::str::FromStr;

use mpls_te_common::tables::CpuTable;

/// An interface's table of CPUs has no room for more.
const MAX_CPUS: usize = size_of::<CpuTable>() / size_of::<u16>();

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CpuList {
    /// Those that are online.
    All,
    /// In ascending order. There is at least one.
    Only(Vec<u32>),
}

impl FromStr for CpuList {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.trim().eq_ignore_ascii_case("all") {
            return Ok(Self::All);
        }
        let mut cpus = std::collections::BTreeSet::new();
        for part in text.split(',').map(str::trim) {
            let (first, last) = part.split_once('-').unwrap_or((part, part));
            let [first, last] = [first, last].map(|number| number.trim().parse::<u16>());
            match (first, last) {
                (Ok(first), Ok(last)) if first <= last => {
                    cpus.extend((first..=last).map(u32::from))
                }
                _ => {
                    return Err(format!(
                        "{part:?} is neither a CPU's number nor a range of them: write \"all\", or a list such as \"2-5,8\""
                    ));
                }
            }
        }
        if cpus.len() > MAX_CPUS {
            return Err(format!("this names {} CPUs, and the limit is {MAX_CPUS}", cpus.len()));
        }
        Ok(Self::Only(cpus.into_iter().collect()))
    }
}

impl fmt::Display for CpuList {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::All => f.write_str("all"),
            Self::Only(cpus) => {
                f.write_str(&cpus.iter().map(u32::to_string).collect::<Vec<_>>().join(","))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_are_read_as_linux_writes_them() {
        assert_eq!(" ALL".parse(), Ok(CpuList::All));
        assert_eq!("8, 2-4,3".parse(), Ok(CpuList::Only(vec![2, 3, 4, 8])));
        for wrong in ["", "1,", "3-1", "-1", "0x3", "1 2", "70000", "0-300"] {
            assert!(wrong.parse::<CpuList>().is_err(), "{wrong:?}");
        }
    }
}
