// The interface of 43ca500. `cargo xtask record-api` wrote this.

use super::*;

use mpls_te_common::BUNDLE_MARK as _;
const _: () = { fn value() { of(&const { mpls_te_common::BUNDLE_MARK }).is::<u8>(); } };

use mpls_te_common::BUNDLE_OVERHEAD as _;
const _: () = { fn value() { of(&const { mpls_te_common::BUNDLE_OVERHEAD }).is::<usize>(); } };

use mpls_te_common::MAX_LABELS as _;
const _: () = { fn value() { of(&const { mpls_te_common::MAX_LABELS }).is::<usize>(); } };

use mpls_te_common::MAX_LSPS as _;
const _: () = { fn value() { of(&const { mpls_te_common::MAX_LSPS }).is::<usize>(); } };

use mpls_te_common::aimd as _;

use mpls_te_common::aimd::Aimd as _;
const _: () = { fn shape(it: &mpls_te_common::aimd::Aimd) { match it { mpls_te_common::aimd::Aimd { increase: f0, decrease: f1, min_rate: f2 } => { of(f0).is::<mpls_te_common::units::Fraction>(); of(f1).is::<mpls_te_common::units::Fraction>(); of(f2).is::<mpls_te_common::units::Rate>(); } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_common::aimd::Aimd, a1: mpls_te_common::units::Rate, a2: mpls_te_common::units::Rate) -> mpls_te_common::units::Rate { let _: fn(&'this mpls_te_common::aimd::Aimd, mpls_te_common::units::Rate, mpls_te_common::units::Rate) -> mpls_te_common::units::Rate = <mpls_te_common::aimd::Aimd>::clamp; <mpls_te_common::aimd::Aimd>::clamp(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_common::aimd::Aimd, a1: mpls_te_common::units::Rate, a2: mpls_te_common::units::Rate, a3: bool) -> mpls_te_common::units::Rate { let _: fn(&'this mpls_te_common::aimd::Aimd, mpls_te_common::units::Rate, mpls_te_common::units::Rate, bool) -> mpls_te_common::units::Rate = <mpls_te_common::aimd::Aimd>::step; <mpls_te_common::aimd::Aimd>::step(a0, a1, a2, a3) } };
const _: () = { fn is(it: mpls_te_common::aimd::Aimd) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::aimd::Aimd) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::aimd::Aimd) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::aimd::Aimd) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_common::aimd::Aimd) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::aimd::Aimd) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::aimd::Aimd) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::aimd::Aimd) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::aimd::Aimd) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::aimd::Aimd) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::aimd::Aimd) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::checksum as _;

use mpls_te_common::checksum::fold as _;
const _: () = { const fn call(a0: u64) -> u16 { let _: fn(u64) -> u16 = mpls_te_common::checksum::fold; mpls_te_common::checksum::fold(a0) } };

use mpls_te_common::checksum::for_udp as _;
const _: () = { const fn call(a0: u16) -> u16 { let _: fn(u16) -> u16 = mpls_te_common::checksum::for_udp; mpls_te_common::checksum::for_udp(a0) } };

use mpls_te_common::checksum::halves as _;
const _: () = { const fn call(a0: u64) -> u64 { let _: fn(u64) -> u64 = mpls_te_common::checksum::halves; mpls_te_common::checksum::halves(a0) } };

use mpls_te_common::checksum::replace as _;
const _: () = { const fn call(a0: u16, a1: u16, a2: u16) -> u16 { let _: fn(u16, u16, u16) -> u16 = mpls_te_common::checksum::replace; mpls_te_common::checksum::replace(a0, a1, a2) } };

use mpls_te_common::checksum::sum as _;
const _: () = { fn call(a0: &[u8]) -> u64 { let _: fn(&[u8]) -> u64 = mpls_te_common::checksum::sum; mpls_te_common::checksum::sum(a0) } };

use mpls_te_common::clock as _;

use mpls_te_common::clock::Clock as _;
const _: () = { fn shape<'a, W>(it: &mpls_te_common::clock::Clock<'a, W>) where W: mpls_te_common::clock::Word { match it { mpls_te_common::clock::Clock(f0) => { of(f0).is::<&'a W>(); } } } };
const _: () = { fn call<'it, 'this, W>(a0: &'this mpls_te_common::clock::Clock<'it, W>, a1: mpls_te_common::units::Nanos) -> mpls_te_common::units::Nanos where W: mpls_te_common::clock::Word { let _: fn(&'this mpls_te_common::clock::Clock<'it, W>, mpls_te_common::units::Nanos) -> mpls_te_common::units::Nanos = <mpls_te_common::clock::Clock<'it, W>>::delay; <mpls_te_common::clock::Clock<'it, W>>::delay(a0, a1) } };
const _: () = { fn call<'it, 'this, W>(a0: &'this mpls_te_common::clock::Clock<'it, W>, a1: mpls_te_common::units::Nanos, a2: mpls_te_common::units::Rate, a3: mpls_te_common::units::Rate) where W: mpls_te_common::clock::Word { let _: fn(&'this mpls_te_common::clock::Clock<'it, W>, mpls_te_common::units::Nanos, mpls_te_common::units::Rate, mpls_te_common::units::Rate) = <mpls_te_common::clock::Clock<'it, W>>::rescale; <mpls_te_common::clock::Clock<'it, W>>::rescale(a0, a1, a2, a3) } };
const _: () = { fn call<'it, 'this, W>(a0: &'this mpls_te_common::clock::Clock<'it, W>, a1: mpls_te_common::units::Nanos, a2: u32, a3: mpls_te_common::units::Rate) where W: mpls_te_common::clock::Word { let _: fn(&'this mpls_te_common::clock::Clock<'it, W>, mpls_te_common::units::Nanos, u32, mpls_te_common::units::Rate) = <mpls_te_common::clock::Clock<'it, W>>::charge; <mpls_te_common::clock::Clock<'it, W>>::charge(a0, a1, a2, a3) } };
const _: () = { fn call<'it, 'this, W>(a0: &'this mpls_te_common::clock::Clock<'it, W>, a1: mpls_te_common::units::Nanos, a2: u32, a3: mpls_te_common::units::Rate, a4: mpls_te_common::units::Nanos) -> std::option::Option<mpls_te_common::units::Nanos> where W: mpls_te_common::clock::Word { let _: fn(&'this mpls_te_common::clock::Clock<'it, W>, mpls_te_common::units::Nanos, u32, mpls_te_common::units::Rate, mpls_te_common::units::Nanos) -> std::option::Option<mpls_te_common::units::Nanos> = <mpls_te_common::clock::Clock<'it, W>>::admit; <mpls_te_common::clock::Clock<'it, W>>::admit(a0, a1, a2, a3, a4) } };
const _: () = { fn is<'a, W>(it: mpls_te_common::clock::Clock<'a, W>) -> impl std::marker::Send where W: std::marker::Sync, W: mpls_te_common::clock::Word { it } };
const _: () = { fn is<'a, W>(it: mpls_te_common::clock::Clock<'a, W>) -> impl std::marker::Sync where W: std::marker::Sync, W: mpls_te_common::clock::Word { it } };
const _: () = { fn is<'a, W>(it: mpls_te_common::clock::Clock<'a, W>) -> impl std::marker::Unpin where W: mpls_te_common::clock::Word { it } };
const _: () = { fn is<'a, W>(it: mpls_te_common::clock::Clock<'a, W>) -> impl std::panic::RefUnwindSafe where W: std::panic::RefUnwindSafe, W: mpls_te_common::clock::Word { it } };
const _: () = { fn is<'a, W>(it: mpls_te_common::clock::Clock<'a, W>) -> impl std::panic::UnwindSafe where W: std::panic::RefUnwindSafe, W: mpls_te_common::clock::Word { it } };

use mpls_te_common::clock::MAX_BUFFER as _;
const _: () = { fn value() { of(&const { mpls_te_common::clock::MAX_BUFFER }).is::<u32>(); } };

use mpls_te_common::clock::Word as _;
const _: () = { fn call<'this, It>(a0: &'this It) -> u64 where It: mpls_te_common::clock::Word { let _: fn(&'this It) -> u64 = <It as mpls_te_common::clock::Word>::get; <It as mpls_te_common::clock::Word>::get(a0) } };
const _: () = { fn call<'this, It>(a0: &'this It, a1: u64, a2: u64) -> u64 where It: mpls_te_common::clock::Word { let _: fn(&'this It, u64, u64) -> u64 = <It as mpls_te_common::clock::Word>::swap_if; <It as mpls_te_common::clock::Word>::swap_if(a0, a1, a2) } };
const _: () = { fn call<'this, It>(a0: &'this It, a1: u64) where It: mpls_te_common::clock::Word { let _: fn(&'this It, u64) = <It as mpls_te_common::clock::Word>::add; <It as mpls_te_common::clock::Word>::add(a0, a1) } };
const _: () = { struct Ours<It>(It); impl<It: mpls_te_common::clock::Word> mpls_te_common::clock::Word for Ours<It> { fn get(self: &Self) -> u64 { loop {} } fn swap_if(self: &Self, old: u64, new: u64) -> u64 { loop {} } fn add(self: &Self, amount: u64) { loop {} } } };
const _: () = { fn object(_: &dyn mpls_te_common::clock::Word) {} };
const _: () = { fn is(it: std::cell::Cell<u64>) -> impl mpls_te_common::clock::Word { it } };
const _: () = { fn is(it: std::sync::atomic::AtomicU64) -> impl mpls_te_common::clock::Word { it } };

use mpls_te_common::clock::time_to_send as _;
const _: () = { fn call(a0: u32, a1: mpls_te_common::units::Rate) -> mpls_te_common::units::Nanos { let _: fn(u32, mpls_te_common::units::Rate) -> mpls_te_common::units::Nanos = mpls_te_common::clock::time_to_send; mpls_te_common::clock::time_to_send(a0, a1) } };

use mpls_te_common::delay as _;

use mpls_te_common::delay::DelaySignal as _;
const _: () = { fn shape(it: &mpls_te_common::delay::DelaySignal) { match it { mpls_te_common::delay::DelaySignal { .. } => { } } } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_common::delay::DelaySignal, a1: mpls_te_common::units::Nanos, a2: mpls_te_common::delay::Sample, a3: mpls_te_common::units::Nanos) -> bool { let _: fn(&'this mut mpls_te_common::delay::DelaySignal, mpls_te_common::units::Nanos, mpls_te_common::delay::Sample, mpls_te_common::units::Nanos) -> bool = <mpls_te_common::delay::DelaySignal>::is_congested; <mpls_te_common::delay::DelaySignal>::is_congested(a0, a1, a2, a3) } };
const _: () = { fn is(it: mpls_te_common::delay::DelaySignal) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::delay::DelaySignal) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::delay::DelaySignal) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::delay::DelaySignal) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_common::delay::DelaySignal) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::delay::DelaySignal) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::delay::DelaySignal) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::delay::DelaySignal) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::delay::DelaySignal) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::delay::DelaySignal) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::delay::DelaySignal) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::delay::Sample as _;
const _: () = { fn shape(it: &mpls_te_common::delay::Sample) { match it { mpls_te_common::delay::Sample { round_trip: f0, one_way: f1, lost: f2, is_backed_off: f3 } => { of(f0).is::<mpls_te_common::units::Nanos>(); of(f1).is::<std::option::Option<i64>>(); of(f2).is::<bool>(); of(f3).is::<bool>(); } } } };
const _: () = { fn is(it: mpls_te_common::delay::Sample) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::delay::Sample) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::delay::Sample) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::delay::Sample) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::delay::Sample) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::delay::Sample) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::delay::Sample) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::delay::Sample) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::drop as _;

use mpls_te_common::drop::DROP_SLOTS as _;
const _: () = { fn value() { of(&const { mpls_te_common::drop::DROP_SLOTS }).is::<u32>(); } };

use mpls_te_common::drop::DropReason as _;
const _: () = { fn shape(it: &mpls_te_common::drop::DropReason) { match it { mpls_te_common::drop::DropReason::Malformed => { } mpls_te_common::drop::DropReason::UnknownLabel => { } mpls_te_common::drop::DropReason::ReservedLabel => { } mpls_te_common::drop::DropReason::StackTooDeep => { } mpls_te_common::drop::DropReason::NotIp => { } mpls_te_common::drop::DropReason::TtlExpired => { } mpls_te_common::drop::DropReason::TooBig => { } mpls_te_common::drop::DropReason::NoNextHop => { } mpls_te_common::drop::DropReason::NoRoute => { } mpls_te_common::drop::DropReason::OverRate => { } mpls_te_common::drop::DropReason::QueueFull => { } mpls_te_common::drop::DropReason::AckFlood => { } mpls_te_common::drop::DropReason::LabelFromEdge => { } mpls_te_common::drop::DropReason::ProbeFromEdge => { } mpls_te_common::drop::DropReason::HiddenVlan => { } mpls_te_common::drop::DropReason::NoRoom => { } mpls_te_common::drop::DropReason::NoTunnel => { } mpls_te_common::drop::DropReason::ProbeUnread => { } mpls_te_common::drop::DropReason::OverTrunk => { } mpls_te_common::drop::DropReason::BundleUnread => { } } } };
const _: () = { assert!(mpls_te_common::drop::DropReason::Malformed as i128 == 0); };
const _: () = { assert!(mpls_te_common::drop::DropReason::UnknownLabel as i128 == 1); };
const _: () = { assert!(mpls_te_common::drop::DropReason::ReservedLabel as i128 == 2); };
const _: () = { assert!(mpls_te_common::drop::DropReason::StackTooDeep as i128 == 3); };
const _: () = { assert!(mpls_te_common::drop::DropReason::NotIp as i128 == 4); };
const _: () = { assert!(mpls_te_common::drop::DropReason::TtlExpired as i128 == 5); };
const _: () = { assert!(mpls_te_common::drop::DropReason::TooBig as i128 == 6); };
const _: () = { assert!(mpls_te_common::drop::DropReason::NoNextHop as i128 == 7); };
const _: () = { assert!(mpls_te_common::drop::DropReason::NoRoute as i128 == 8); };
const _: () = { assert!(mpls_te_common::drop::DropReason::OverRate as i128 == 9); };
const _: () = { assert!(mpls_te_common::drop::DropReason::QueueFull as i128 == 10); };
const _: () = { assert!(mpls_te_common::drop::DropReason::AckFlood as i128 == 11); };
const _: () = { assert!(mpls_te_common::drop::DropReason::LabelFromEdge as i128 == 12); };
const _: () = { assert!(mpls_te_common::drop::DropReason::ProbeFromEdge as i128 == 13); };
const _: () = { assert!(mpls_te_common::drop::DropReason::HiddenVlan as i128 == 14); };
const _: () = { assert!(mpls_te_common::drop::DropReason::NoRoom as i128 == 15); };
const _: () = { assert!(mpls_te_common::drop::DropReason::NoTunnel as i128 == 16); };
const _: () = { assert!(mpls_te_common::drop::DropReason::ProbeUnread as i128 == 17); };
const _: () = { assert!(mpls_te_common::drop::DropReason::OverTrunk as i128 == 18); };
const _: () = { assert!(mpls_te_common::drop::DropReason::BundleUnread as i128 == 19); };
const _: () = { const fn call(a0: mpls_te_common::drop::DropReason) -> &'static str { let _: fn(mpls_te_common::drop::DropReason) -> &'static str = <mpls_te_common::drop::DropReason>::name; <mpls_te_common::drop::DropReason>::name(a0) } };
const _: () = { fn is(it: mpls_te_common::drop::DropReason) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::drop::DropReason) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::drop::DropReason) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::drop::DropReason) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::drop::DropReason) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::drop::DropReason) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::drop::DropReason) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::drop::DropReason) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::drop::DropReason) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::drop::DropReason) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn value() { of(&const { <mpls_te_common::drop::DropReason>::ALL }).is::<&[mpls_te_common::drop::DropReason]>(); } };

use mpls_te_common::link as _;

use mpls_te_common::link::Class as _;
const _: () = { fn shape(it: &mpls_te_common::link::Class) { match it { mpls_te_common::link::Class::Gold => { } mpls_te_common::link::Class::Silver => { } mpls_te_common::link::Class::Bronze => { } } } };
const _: () = { assert!(mpls_te_common::link::Class::Gold as i128 == 0); };
const _: () = { assert!(mpls_te_common::link::Class::Silver as i128 == 1); };
const _: () = { assert!(mpls_te_common::link::Class::Bronze as i128 == 2); };
const _: () = { fn is(it: mpls_te_common::link::Class) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::link::Class) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::link::Class) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::link::Class) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::link::Class) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::link::Class) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::link::Class) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::link::Class) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::link::Class) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::link::Class) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::link::Clocks as _;
const _: () = { fn shape<'a, W>(it: &mpls_te_common::link::Clocks<'a, W>) where W: mpls_te_common::clock::Word { match it { mpls_te_common::link::Clocks { high: f0, all: f1, acks: f2 } => { of(f0).is::<mpls_te_common::clock::Clock<'a, W>>(); of(f1).is::<mpls_te_common::clock::Clock<'a, W>>(); of(f2).is::<mpls_te_common::clock::Clock<'a, W>>(); } } } };
const _: () = { fn is<'a, W>(it: mpls_te_common::link::Clocks<'a, W>) -> impl std::marker::Send where W: std::marker::Sync, W: mpls_te_common::clock::Word { it } };
const _: () = { fn is<'a, W>(it: mpls_te_common::link::Clocks<'a, W>) -> impl std::marker::Sync where W: std::marker::Sync, W: mpls_te_common::clock::Word { it } };
const _: () = { fn is<'a, W>(it: mpls_te_common::link::Clocks<'a, W>) -> impl std::marker::Unpin where W: mpls_te_common::clock::Word { it } };
const _: () = { fn is<'a, W>(it: mpls_te_common::link::Clocks<'a, W>) -> impl std::panic::RefUnwindSafe where W: std::panic::RefUnwindSafe, W: mpls_te_common::clock::Word { it } };
const _: () = { fn is<'a, W>(it: mpls_te_common::link::Clocks<'a, W>) -> impl std::panic::UnwindSafe where W: std::panic::RefUnwindSafe, W: mpls_te_common::clock::Word { it } };

use mpls_te_common::link::DEFAULT_MAX_DELAY as _;
const _: () = { fn value() { of(&const { mpls_te_common::link::DEFAULT_MAX_DELAY }).is::<mpls_te_common::units::Nanos>(); } };

use mpls_te_common::link::Link as _;
const _: () = { fn shape(it: &mpls_te_common::link::Link) { match it { mpls_te_common::link::Link { rate: f0, .. } => { of(f0).is::<mpls_te_common::units::Rate>(); } } } };
const _: () = { fn call(a0: mpls_te_common::units::Rate, a1: u32, a2: mpls_te_common::units::Fraction, a3: mpls_te_common::units::Fraction, a4: bool) -> mpls_te_common::link::Link { let _: fn(mpls_te_common::units::Rate, u32, mpls_te_common::units::Fraction, mpls_te_common::units::Fraction, bool) -> mpls_te_common::link::Link = <mpls_te_common::link::Link>::new; <mpls_te_common::link::Link>::new(a0, a1, a2, a3, a4) } };
const _: () = { fn call<'this, W>(a0: &'this mpls_te_common::link::Link, a1: &mpls_te_common::link::Clocks<'_, W>, a2: mpls_te_common::mpls::Kind, a3: mpls_te_common::units::Nanos) -> bool where W: mpls_te_common::clock::Word { let _: fn(&'this mpls_te_common::link::Link, &mpls_te_common::link::Clocks<'_, W>, mpls_te_common::mpls::Kind, mpls_te_common::units::Nanos) -> bool = <mpls_te_common::link::Link>::marks::<W>; <mpls_te_common::link::Link>::marks::<W>(a0, a1, a2, a3) } };
const _: () = { fn call<'this, W>(a0: &'this mpls_te_common::link::Link, a1: &mpls_te_common::link::Clocks<'_, W>, a2: mpls_te_common::mpls::Kind, a3: u32, a4: mpls_te_common::units::Nanos) -> std::result::Result<(), mpls_te_common::drop::DropReason> where W: mpls_te_common::clock::Word { let _: fn(&'this mpls_te_common::link::Link, &mpls_te_common::link::Clocks<'_, W>, mpls_te_common::mpls::Kind, u32, mpls_te_common::units::Nanos) -> std::result::Result<(), mpls_te_common::drop::DropReason> = <mpls_te_common::link::Link>::admit::<W>; <mpls_te_common::link::Link>::admit::<W>(a0, a1, a2, a3, a4) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_common::link::Link, a1: mpls_te_common::mpls::Kind) -> mpls_te_common::link::Class { let _: fn(&'this mpls_te_common::link::Link, mpls_te_common::mpls::Kind) -> mpls_te_common::link::Class = <mpls_te_common::link::Link>::class; <mpls_te_common::link::Link>::class(a0, a1) } };
const _: () = { fn is(it: mpls_te_common::link::Link) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::link::Link) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::link::Link) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::link::Link) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::link::Link) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::link::Link) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::link::Link) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::link::Link) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::link::Link) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::link::Link) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::link::Link) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::link::Link) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::link::default_buffer as _;
const _: () = { fn call(a0: mpls_te_common::units::Rate) -> u32 { let _: fn(mpls_te_common::units::Rate) -> u32 = mpls_te_common::link::default_buffer; mpls_te_common::link::default_buffer(a0) } };

use mpls_te_common::link::longest_wait as _;
const _: () = { fn call(a0: u32, a1: mpls_te_common::units::Rate, a2: mpls_te_common::units::Nanos) -> mpls_te_common::units::Nanos { let _: fn(u32, mpls_te_common::units::Rate, mpls_te_common::units::Nanos) -> mpls_te_common::units::Nanos = mpls_te_common::link::longest_wait; mpls_te_common::link::longest_wait(a0, a1, a2) } };

use mpls_te_common::liveness as _;

use mpls_te_common::liveness::Liveness as _;
const _: () = { fn shape(it: &mpls_te_common::liveness::Liveness) { match it { mpls_te_common::liveness::Liveness { .. } => { } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_common::liveness::Liveness) -> bool { let _: fn(&'this mpls_te_common::liveness::Liveness) -> bool = <mpls_te_common::liveness::Liveness>::is_silent; <mpls_te_common::liveness::Liveness>::is_silent(a0) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_common::liveness::Liveness) -> std::option::Option<mpls_te_common::units::Nanos> { let _: fn(&'this mpls_te_common::liveness::Liveness) -> std::option::Option<mpls_te_common::units::Nanos> = <mpls_te_common::liveness::Liveness>::deadline; <mpls_te_common::liveness::Liveness>::deadline(a0) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_common::liveness::Liveness) -> std::option::Option<mpls_te_common::units::Nanos> { let _: fn(&'this mpls_te_common::liveness::Liveness) -> std::option::Option<mpls_te_common::units::Nanos> = <mpls_te_common::liveness::Liveness>::round_trip; <mpls_te_common::liveness::Liveness>::round_trip(a0) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_common::liveness::Liveness, a1: &mpls_te_common::liveness::Liveness, a2: &mpls_te_common::liveness::Timing) -> bool { let _: fn(&'this mpls_te_common::liveness::Liveness, &mpls_te_common::liveness::Liveness, &mpls_te_common::liveness::Timing) -> bool = <mpls_te_common::liveness::Liveness>::testifies_against; <mpls_te_common::liveness::Liveness>::testifies_against(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_common::liveness::Liveness, a1: &mpls_te_common::liveness::Timing) -> mpls_te_common::units::Nanos { let _: fn(&'this mpls_te_common::liveness::Liveness, &mpls_te_common::liveness::Timing) -> mpls_te_common::units::Nanos = <mpls_te_common::liveness::Liveness>::held_until; <mpls_te_common::liveness::Liveness>::held_until(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_common::liveness::Liveness, a1: mpls_te_common::units::Nanos) { let _: fn(&'this mut mpls_te_common::liveness::Liveness, mpls_te_common::units::Nanos) = <mpls_te_common::liveness::Liveness>::expire; <mpls_te_common::liveness::Liveness>::expire(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_common::liveness::Liveness, a1: mpls_te_common::units::Nanos) { let _: fn(&'this mut mpls_te_common::liveness::Liveness, mpls_te_common::units::Nanos) = <mpls_te_common::liveness::Liveness>::fail; <mpls_te_common::liveness::Liveness>::fail(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_common::liveness::Liveness, a1: mpls_te_common::units::Nanos, a2: &mpls_te_common::liveness::Timing) -> u32 { let _: fn(&'this mut mpls_te_common::liveness::Liveness, mpls_te_common::units::Nanos, &mpls_te_common::liveness::Timing) -> u32 = <mpls_te_common::liveness::Liveness>::send; <mpls_te_common::liveness::Liveness>::send(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_common::liveness::Liveness, a1: u32, a2: mpls_te_common::units::Nanos, a3: mpls_te_common::units::Nanos, a4: &mpls_te_common::liveness::Timing) -> std::result::Result<u32, mpls_te_common::liveness::Stale> { let _: fn(&'this mut mpls_te_common::liveness::Liveness, u32, mpls_te_common::units::Nanos, mpls_te_common::units::Nanos, &mpls_te_common::liveness::Timing) -> std::result::Result<u32, mpls_te_common::liveness::Stale> = <mpls_te_common::liveness::Liveness>::answer; <mpls_te_common::liveness::Liveness>::answer(a0, a1, a2, a3, a4) } };
const _: () = { fn is(it: mpls_te_common::liveness::Liveness) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Liveness) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Liveness) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Liveness) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Liveness) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Liveness) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Liveness) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Liveness) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Liveness) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Liveness) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Liveness) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::liveness::Stale as _;
const _: () = { fn shape(it: &mpls_te_common::liveness::Stale) { match it { mpls_te_common::liveness::Stale::Duplicate => { } mpls_te_common::liveness::Stale::Late => { } } } };
const _: () = { assert!(mpls_te_common::liveness::Stale::Duplicate as i128 == 0); };
const _: () = { assert!(mpls_te_common::liveness::Stale::Late as i128 == 1); };
const _: () = { fn is(it: mpls_te_common::liveness::Stale) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Stale) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Stale) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Stale) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Stale) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Stale) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Stale) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Stale) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Stale) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Stale) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::liveness::Timing as _;
const _: () = { fn shape(it: &mpls_te_common::liveness::Timing) { match it { mpls_te_common::liveness::Timing { probe_interval: f0, down_after: f1, hold_down: f2 } => { of(f0).is::<mpls_te_common::units::Nanos>(); of(f1).is::<u32>(); of(f2).is::<mpls_te_common::units::Nanos>(); } } } };
const _: () = { fn is(it: mpls_te_common::liveness::Timing) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Timing) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Timing) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Timing) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Timing) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Timing) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Timing) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Timing) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Timing) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::liveness::Timing) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::maps as _;

use mpls_te_common::maps::Activity as _;
const _: () = { fn shape(it: &mpls_te_common::maps::Activity) { match it { mpls_te_common::maps::Activity(f0) => { of(f0).is::<u64>(); } } } };
const _: () = { const fn call(a0: mpls_te_common::maps::Activity) -> mpls_te_common::maps::Stamp { let _: fn(mpls_te_common::maps::Activity) -> mpls_te_common::maps::Stamp = <mpls_te_common::maps::Activity>::seen; <mpls_te_common::maps::Activity>::seen(a0) } };
const _: () = { const fn call(a0: mpls_te_common::maps::Activity) -> u64 { let _: fn(mpls_te_common::maps::Activity) -> u64 = <mpls_te_common::maps::Activity>::bytes; <mpls_te_common::maps::Activity>::bytes(a0) } };
const _: () = { const fn call(a0: mpls_te_common::maps::Stamp, a1: u64) -> mpls_te_common::maps::Activity { let _: fn(mpls_te_common::maps::Stamp, u64) -> mpls_te_common::maps::Activity = <mpls_te_common::maps::Activity>::new; <mpls_te_common::maps::Activity>::new(a0, a1) } };
const _: () = { fn is(it: mpls_te_common::maps::Activity) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::maps::Activity) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::maps::Activity) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::maps::Activity) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Activity) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Activity) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::maps::Activity) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::maps::Activity) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::maps::Activity) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::maps::Activity) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::maps::Activity) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::maps::Activity) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::maps::Counters as _;
const _: () = { fn shape(it: &mpls_te_common::maps::Counters) { match it { mpls_te_common::maps::Counters { packets: f0, bytes: f1, dropped: f2, credit: f3 } => { of(f0).is::<u64>(); of(f1).is::<u64>(); of(f2).is::<u64>(); of(f3).is::<u64>(); } } } };
const _: () = { fn is(it: mpls_te_common::maps::Counters) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::maps::Counters) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::maps::Counters) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::maps::Counters) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Counters) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Counters) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_common::maps::Counters) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::maps::Counters) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::maps::Counters) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::maps::Counters) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::maps::Counters) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::maps::Counters) -> impl std::ops::Add<Output = mpls_te_common::maps::Counters> { it } };
const _: () = { fn is(it: mpls_te_common::maps::Counters) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::maps::Counters) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::maps::Event as _;
const _: () = { fn shape(it: &mpls_te_common::maps::Event) { match it { mpls_te_common::maps::Event { arrived_at: f0, probe: f1 } => { of(f0).is::<mpls_te_common::units::Nanos>(); of(f1).is::<mpls_te_common::probe::Probe>(); } } } };
const _: () = { fn is(it: mpls_te_common::maps::Event) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::maps::Event) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::maps::Event) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::maps::Event) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Event) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Event) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::maps::Event) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::maps::Event) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::maps::Event) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::maps::Event) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::maps::Event) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::maps::Event) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::maps::Flow as _;
const _: () = { fn shape(it: &mpls_te_common::maps::Flow) { match it { mpls_te_common::maps::Flow { placement: f0, activity: f1 } => { of(f0).is::<mpls_te_common::maps::Placement>(); of(f1).is::<mpls_te_common::maps::Activity>(); } } } };
const _: () = { fn is(it: mpls_te_common::maps::Flow) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::maps::Flow) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::maps::Flow) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::maps::Flow) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Flow) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Flow) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::maps::Flow) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::maps::Flow) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::maps::Flow) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::maps::Flow) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::maps::Flow) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::maps::Flow) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::maps::FlowKey as _;
const _: () = { fn shape(it: &mpls_te_common::maps::FlowKey) { match it { mpls_te_common::maps::FlowKey { source: f0, destination: f1, source_port: f2, destination_port: f3, protocol: f4, ip_version: f5 } => { of(f0).is::<[u64; 2]>(); of(f1).is::<[u64; 2]>(); of(f2).is::<u16>(); of(f3).is::<u16>(); of(f4).is::<u16>(); of(f5).is::<u16>(); } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_common::maps::FlowKey, a1: u64) -> u32 { let _: fn(&'this mpls_te_common::maps::FlowKey, u64) -> u32 = <mpls_te_common::maps::FlowKey>::stable_hash; <mpls_te_common::maps::FlowKey>::stable_hash(a0, a1) } };
const _: () = { fn is(it: mpls_te_common::maps::FlowKey) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::maps::FlowKey) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::maps::FlowKey) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::maps::FlowKey) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::maps::FlowKey) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::maps::FlowKey) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::maps::FlowKey) -> impl std::hash::Hash { it } };
const _: () = { fn is(it: mpls_te_common::maps::FlowKey) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::maps::FlowKey) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::maps::FlowKey) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::maps::FlowKey) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::maps::FlowKey) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::maps::FlowKey) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::maps::LabelRoute as _;
const _: () = { fn shape(it: &mpls_te_common::maps::LabelRoute) { match it { mpls_te_common::maps::LabelRoute { next_hop: f0, stack: f1, label: f2, padding: f3, carried: f4 } => { of(f0).is::<u32>(); of(f1).is::<mpls_te_common::maps::Stack>(); of(f2).is::<mpls_te_common::mpls::Label>(); of(f3).is::<u32>(); of(f4).is::<[u64; 2]>(); } } } };
const _: () = { fn is(it: mpls_te_common::maps::LabelRoute) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::maps::LabelRoute) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::maps::LabelRoute) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::maps::LabelRoute) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::maps::LabelRoute) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::maps::LabelRoute) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::maps::LabelRoute) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::maps::LabelRoute) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::maps::LabelRoute) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::maps::LabelRoute) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::maps::LabelRoute) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::maps::LabelRoute) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::LabelRoute>::ENDS_HERE }).is::<u32>(); } };

use mpls_te_common::maps::Lsp as _;
const _: () = { fn shape(it: &mpls_te_common::maps::Lsp) { match it { mpls_te_common::maps::Lsp { state: f0, flags: f1, next_hop: f2, tunnel: f3, tag: f4, shaper: f5, stack: f6, parent: f7, clock: f8, allowed: f9, peak: f10, limit: f11, peak_limit: f12, batch: f13, meter: f14, reserved: f15, padding2: f16, id: f17, carried: f18, drained: f19, silent: f20, padding3: f21 } => { of(f0).is::<mpls_te_common::maps::LspState>(); of(f1).is::<u32>(); of(f2).is::<u32>(); of(f3).is::<u32>(); of(f4).is::<u32>(); of(f5).is::<u32>(); of(f6).is::<mpls_te_common::maps::Stack>(); of(f7).is::<u32>(); of(f8).is::<u64>(); of(f9).is::<mpls_te_common::units::Rate>(); of(f10).is::<mpls_te_common::units::Rate>(); of(f11).is::<mpls_te_common::units::Nanos>(); of(f12).is::<mpls_te_common::units::Nanos>(); of(f13).is::<u64>(); of(f14).is::<u32>(); of(f15).is::<u32>(); of(f16).is::<u64>(); of(f17).is::<u64>(); of(f18).is::<mpls_te_common::maps::Counters>(); of(f19).is::<u64>(); of(f20).is::<u64>(); of(f21).is::<u64>(); } } } };
const _: () = { const fn call<'this>(a0: &'this mpls_te_common::maps::Lsp, a1: u32) -> bool { let _: fn(&'this mpls_te_common::maps::Lsp, u32) -> bool = <mpls_te_common::maps::Lsp>::has; <mpls_te_common::maps::Lsp>::has(a0, a1) } };
const _: () = { fn is(it: mpls_te_common::maps::Lsp) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::maps::Lsp) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::maps::Lsp) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::maps::Lsp) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Lsp) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Lsp) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::maps::Lsp) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::maps::Lsp) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::maps::Lsp) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::maps::Lsp) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::maps::Lsp) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::maps::Lsp) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Lsp>::BUNDLED }).is::<u32>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Lsp>::ENFORCED }).is::<u32>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Lsp>::LANE }).is::<u32>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Lsp>::MEASURED }).is::<u32>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Lsp>::SECONDARY }).is::<u32>(); } };

use mpls_te_common::maps::LspState as _;
const _: () = { fn shape(it: &mpls_te_common::maps::LspState) { match it { mpls_te_common::maps::LspState { .. } => { } } } };
const _: () = { fn is(it: mpls_te_common::maps::LspState) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::maps::LspState) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::maps::LspState) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::maps::LspState) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::maps::LspState) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::maps::LspState) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::maps::LspState) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::maps::LspState) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::maps::LspState) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::maps::LspState) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::maps::LspState) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::maps::LspState) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::LspState>::CLOSED }).is::<mpls_te_common::maps::LspState>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::LspState>::DRAINING }).is::<mpls_te_common::maps::LspState>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::LspState>::OPEN }).is::<mpls_te_common::maps::LspState>(); } };

use mpls_te_common::maps::MAX_RULES as _;
const _: () = { fn value() { of(&const { mpls_te_common::maps::MAX_RULES }).is::<u32>(); } };

use mpls_te_common::maps::Masked as _;
const _: () = { fn shape(it: &mpls_te_common::maps::Masked) { match it { mpls_te_common::maps::Masked { value: f0, mask: f1 } => { of(f0).is::<[u64; 2]>(); of(f1).is::<[u64; 2]>(); } } } };
const _: () = { fn is(it: mpls_te_common::maps::Masked) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::maps::Masked) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::maps::Masked) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::maps::Masked) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Masked) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Masked) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_common::maps::Masked) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::maps::Masked) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::maps::Masked) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::maps::Masked) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::maps::Masked) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::maps::Masked) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::maps::Masked) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::maps::NOT_TUNNELLED as _;
const _: () = { fn value() { of(&const { mpls_te_common::maps::NOT_TUNNELLED }).is::<u32>(); } };

use mpls_te_common::maps::NextHop as _;
const _: () = { fn shape(it: &mpls_te_common::maps::NextHop) { match it { mpls_te_common::maps::NextHop { ifindex: f0, flags: f1, destination: f2, source: f3, mtu: f4 } => { of(f0).is::<u32>(); of(f1).is::<u32>(); of(f2).is::<u64>(); of(f3).is::<u64>(); of(f4).is::<u64>(); } } } };
const _: () = { fn is(it: mpls_te_common::maps::NextHop) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::maps::NextHop) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::maps::NextHop) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::maps::NextHop) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::maps::NextHop) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::maps::NextHop) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::maps::NextHop) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::maps::NextHop) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::maps::NextHop) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::maps::NextHop) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::maps::NextHop) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::maps::NextHop) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::maps::Placement as _;
const _: () = { fn shape(it: &mpls_te_common::maps::Placement) { match it { mpls_te_common::maps::Placement(f0) => { of(f0).is::<u64>(); } } } };
const _: () = { const fn call(a0: mpls_te_common::maps::Placement) -> u16 { let _: fn(mpls_te_common::maps::Placement) -> u16 = <mpls_te_common::maps::Placement>::generation; <mpls_te_common::maps::Placement>::generation(a0) } };
const _: () = { const fn call(a0: mpls_te_common::maps::Placement) -> u16 { let _: fn(mpls_te_common::maps::Placement) -> u16 = <mpls_te_common::maps::Placement>::index; <mpls_te_common::maps::Placement>::index(a0) } };
const _: () = { const fn call(a0: mpls_te_common::maps::Placement) -> u32 { let _: fn(mpls_te_common::maps::Placement) -> u32 = <mpls_te_common::maps::Placement>::tag; <mpls_te_common::maps::Placement>::tag(a0) } };
const _: () = { const fn call(a0: u16, a1: u16, a2: u32) -> mpls_te_common::maps::Placement { let _: fn(u16, u16, u32) -> mpls_te_common::maps::Placement = <mpls_te_common::maps::Placement>::new; <mpls_te_common::maps::Placement>::new(a0, a1, a2) } };
const _: () = { fn is(it: mpls_te_common::maps::Placement) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::maps::Placement) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::maps::Placement) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::maps::Placement) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Placement) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Placement) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::maps::Placement) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::maps::Placement) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::maps::Placement) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::maps::Placement) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::maps::Placement) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::maps::Placement) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::maps::Port as _;
const _: () = { fn shape(it: &mpls_te_common::maps::Port) { match it { mpls_te_common::maps::Port { ifindex: f0, flags: f1, mac: f2, mtu: f3, link: f4, high_clock: f5, all_clock: f6, ack_clock: f7, offered: f8, load: f9, buffer: f10, padding: f11 } => { of(f0).is::<u32>(); of(f1).is::<u32>(); of(f2).is::<u64>(); of(f3).is::<u64>(); of(f4).is::<mpls_te_common::link::Link>(); of(f5).is::<u64>(); of(f6).is::<u64>(); of(f7).is::<u64>(); of(f8).is::<u64>(); of(f9).is::<mpls_te_common::units::Rate>(); of(f10).is::<u64>(); of(f11).is::<[u64; 2]>(); } } } };
const _: () = { const fn call(a0: mpls_te_common::link::Class) -> u32 { let _: fn(mpls_te_common::link::Class) -> u32 = <mpls_te_common::maps::Port>::queue; <mpls_te_common::maps::Port>::queue(a0) } };
const _: () = { const fn call(a0: mpls_te_common::mpls::Kind) -> u32 { let _: fn(mpls_te_common::mpls::Kind) -> u32 = <mpls_te_common::maps::Port>::switched_priority; <mpls_te_common::maps::Port>::switched_priority(a0) } };
const _: () = { const fn call(a0: u32) -> std::option::Option<mpls_te_common::mpls::Kind> { let _: fn(u32) -> std::option::Option<mpls_te_common::mpls::Kind> = <mpls_te_common::maps::Port>::switched_kind; <mpls_te_common::maps::Port>::switched_kind(a0) } };
const _: () = { const fn call<'this>(a0: &'this mpls_te_common::maps::Port, a1: u32) -> bool { let _: fn(&'this mpls_te_common::maps::Port, u32) -> bool = <mpls_te_common::maps::Port>::has; <mpls_te_common::maps::Port>::has(a0, a1) } };
const _: () = { fn is(it: mpls_te_common::maps::Port) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::maps::Port) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::maps::Port) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::maps::Port) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Port) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Port) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::maps::Port) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::maps::Port) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::maps::Port) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::maps::Port) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::maps::Port) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::maps::Port) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Port>::AGENT_PRIORITY }).is::<u32>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Port>::DIRECT }).is::<u32>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Port>::EDGE }).is::<u32>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Port>::GENERIC }).is::<u32>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Port>::HELPER }).is::<u32>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Port>::KERNEL }).is::<u32>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Port>::RATED }).is::<u32>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Port>::SLOTS }).is::<u32>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Port>::UNFINISHED }).is::<u32>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Port>::XDP }).is::<u32>(); } };

use mpls_te_common::maps::PrefixKey as _;
const _: () = { fn shape<A>(it: &mpls_te_common::maps::PrefixKey<A>) { match take(it) { mpls_te_common::maps::PrefixKey { length: f0, address: f1 } => { of(&f0).is::<u32>(); of(&f1).is::<A>(); } } } };
const _: () = { fn is<A>(it: mpls_te_common::maps::PrefixKey<A>) -> impl bytemuck::Pod where A: bytemuck::Pod { it } };
const _: () = { fn is<A>(it: mpls_te_common::maps::PrefixKey<A>) -> impl bytemuck::Zeroable where A: bytemuck::Zeroable { it } };
const _: () = { fn is<A>(it: mpls_te_common::maps::PrefixKey<A>) -> impl std::clone::Clone where A: std::clone::Clone + std::marker::Copy { it } };
const _: () = { fn is<A>(it: mpls_te_common::maps::PrefixKey<A>) -> impl std::fmt::Debug where A: std::fmt::Debug + std::marker::Copy { it } };
const _: () = { fn is<A>(it: mpls_te_common::maps::PrefixKey<A>) -> impl std::marker::Copy where A: std::marker::Copy { it } };
const _: () = { fn is<A>(it: mpls_te_common::maps::PrefixKey<A>) -> impl std::marker::Send where A: std::marker::Send { it } };
const _: () = { fn is<A>(it: mpls_te_common::maps::PrefixKey<A>) -> impl std::marker::Sync where A: std::marker::Sync { it } };
const _: () = { fn is<A>(it: mpls_te_common::maps::PrefixKey<A>) -> impl std::marker::Unpin where A: std::marker::Unpin { it } };
const _: () = { fn is<A>(it: mpls_te_common::maps::PrefixKey<A>) -> impl std::panic::RefUnwindSafe where A: std::panic::RefUnwindSafe { it } };
const _: () = { fn is<A>(it: mpls_te_common::maps::PrefixKey<A>) -> impl std::panic::UnwindSafe where A: std::panic::UnwindSafe { it } };

use mpls_te_common::maps::QUEUE_MAJOR as _;
const _: () = { fn value() { of(&const { mpls_te_common::maps::QUEUE_MAJOR }).is::<u32>(); } };

use mpls_te_common::maps::Router as _;
const _: () = { fn shape(it: &mpls_te_common::maps::Router) { match it { mpls_te_common::maps::Router { lease: f0, doorbell: f1, overflow_until: f2, helper: f3, source4: f4, source6: f5, tap: f6, padding: f7, icmp_clock: f8, overflows: f9 } => { of(f0).is::<mpls_te_common::units::Nanos>(); of(f1).is::<u64>(); of(f2).is::<mpls_te_common::units::Nanos>(); of(f3).is::<u32>(); of(f4).is::<u32>(); of(f5).is::<[u64; 2]>(); of(f6).is::<u32>(); of(f7).is::<[u32; 3]>(); of(f8).is::<u64>(); of(f9).is::<u64>(); } } } };
const _: () = { fn is(it: mpls_te_common::maps::Router) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::maps::Router) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::maps::Router) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::maps::Router) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Router) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Router) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::maps::Router) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::maps::Router) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::maps::Router) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::maps::Router) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::maps::Router) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::maps::Router) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::maps::Rule as _;
const _: () = { fn shape(it: &mpls_te_common::maps::Rule) { match it { mpls_te_common::maps::Rule { source: f0, destination: f1, other_dscps: f2, source_ports: f3, destination_ports: f4, protocols: f5, ip_versions: f6, trunk: f7, padding: f8 } => { of(f0).is::<mpls_te_common::maps::Masked>(); of(f1).is::<mpls_te_common::maps::Masked>(); of(f2).is::<u64>(); of(f3).is::<mpls_te_common::maps::Span>(); of(f4).is::<mpls_te_common::maps::Span>(); of(f5).is::<mpls_te_common::maps::Span>(); of(f6).is::<mpls_te_common::maps::Span>(); of(f7).is::<u32>(); of(f8).is::<u32>(); } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_common::maps::Rule, a1: &mpls_te_common::maps::FlowKey, a2: u8) -> bool { let _: fn(&'this mpls_te_common::maps::Rule, &mpls_te_common::maps::FlowKey, u8) -> bool = <mpls_te_common::maps::Rule>::matches; <mpls_te_common::maps::Rule>::matches(a0, a1, a2) } };
const _: () = { fn is(it: mpls_te_common::maps::Rule) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::maps::Rule) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::maps::Rule) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::maps::Rule) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Rule) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Rule) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::maps::Rule) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::maps::Rule) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::maps::Rule) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::maps::Rule) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::maps::Rule) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::maps::Rule) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::maps::STATE_VERSION as _;
const _: () = { fn value() { of(&const { mpls_te_common::maps::STATE_VERSION }).is::<u32>(); } };

use mpls_te_common::maps::Settings as _;
const _: () = { fn shape(it: &mpls_te_common::maps::Settings) { match it { mpls_te_common::maps::Settings { exp: f0, flow_idle: f1, hash_seed: f2, icmp_rate: f3, probe_address: f4, first_label: f5, generation: f6, uniform_ttl: f7, share_labels: f8, features: f9, most_rules: f10 } => { of(f0).is::<mpls_te_common::mpls::ExpMap>(); of(f1).is::<mpls_te_common::units::Nanos>(); of(f2).is::<u64>(); of(f3).is::<mpls_te_common::units::Rate>(); of(f4).is::<[u64; 2]>(); of(f5).is::<u32>(); of(f6).is::<u16>(); of(f7).is::<u8>(); of(f8).is::<u8>(); of(f9).is::<u32>(); of(f10).is::<u32>(); } } } };
const _: () = { fn is(it: mpls_te_common::maps::Settings) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::maps::Settings) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::maps::Settings) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::maps::Settings) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Settings) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Settings) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::maps::Settings) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::maps::Settings) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::maps::Settings) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::maps::Settings) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::maps::Settings) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::maps::Settings) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Settings>::BUNDLING }).is::<u32>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Settings>::QUEUES }).is::<u32>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Settings>::TRUNKS }).is::<u32>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Settings>::TUNNELS }).is::<u32>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Settings>::UNBUNDLING }).is::<u32>(); } };

use mpls_te_common::maps::Span as _;
const _: () = { fn shape(it: &mpls_te_common::maps::Span) { match it { mpls_te_common::maps::Span(f0, f1) => { of(f0).is::<u16>(); of(f1).is::<u16>(); } } } };
const _: () = { fn is(it: mpls_te_common::maps::Span) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::maps::Span) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::maps::Span) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::maps::Span) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Span) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Span) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::maps::Span) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::maps::Span) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::maps::Span) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::maps::Span) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::maps::Span) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::maps::Span) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Span>::ALL }).is::<mpls_te_common::maps::Span>(); } };

use mpls_te_common::maps::Stack as _;
const _: () = { fn shape(it: &mpls_te_common::maps::Stack) { match it { mpls_te_common::maps::Stack { depth: f0, labels: f1 } => { of(f0).is::<u32>(); of(f1).is::<[mpls_te_common::mpls::Label; 8]>(); } } } };
const _: () = { fn call(a0: &[mpls_te_common::mpls::Label]) -> mpls_te_common::maps::Stack { let _: fn(&[mpls_te_common::mpls::Label]) -> mpls_te_common::maps::Stack = <mpls_te_common::maps::Stack>::new; <mpls_te_common::maps::Stack>::new(a0) } };
const _: () = { fn is(it: mpls_te_common::maps::Stack) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::maps::Stack) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::maps::Stack) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::maps::Stack) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Stack) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Stack) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::maps::Stack) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::maps::Stack) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::maps::Stack) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::maps::Stack) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::maps::Stack) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::maps::Stack) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::maps::Stamp as _;
const _: () = { fn shape(it: &mpls_te_common::maps::Stamp) { match it { mpls_te_common::maps::Stamp { .. } => { } } } };
const _: () = { const fn call(a0: mpls_te_common::maps::Stamp, a1: mpls_te_common::maps::Stamp) -> mpls_te_common::units::Nanos { let _: fn(mpls_te_common::maps::Stamp, mpls_te_common::maps::Stamp) -> mpls_te_common::units::Nanos = <mpls_te_common::maps::Stamp>::since; <mpls_te_common::maps::Stamp>::since(a0, a1) } };
const _: () = { const fn call(a0: mpls_te_common::units::Nanos) -> mpls_te_common::maps::Stamp { let _: fn(mpls_te_common::units::Nanos) -> mpls_te_common::maps::Stamp = <mpls_te_common::maps::Stamp>::at; <mpls_te_common::maps::Stamp>::at(a0) } };
const _: () = { fn is(it: mpls_te_common::maps::Stamp) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::maps::Stamp) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Stamp) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Stamp) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::maps::Stamp) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::maps::Stamp) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::maps::Stamp) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::maps::Stamp) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::maps::Stamp) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::maps::Stamp) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::maps::Tunnel as _;
const _: () = { fn shape(it: &mpls_te_common::maps::Tunnel) { match it { mpls_te_common::maps::Tunnel { first_lsp: f0, lsp_count: f1, flags: f2, mtu: f3, first_rule: f4, rule_count: f5, bundle_until: f6, split: f7, bins: f8 } => { of(f0).is::<u32>(); of(f1).is::<u32>(); of(f2).is::<u32>(); of(f3).is::<u32>(); of(f4).is::<u32>(); of(f5).is::<u32>(); of(f6).is::<mpls_te_common::units::Nanos>(); of(f7).is::<mpls_te_common::policy::Split>(); of(f8).is::<[u8; 240]>(); } } } };
const _: () = { fn is(it: mpls_te_common::maps::Tunnel) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::maps::Tunnel) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::maps::Tunnel) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::maps::Tunnel) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Tunnel) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::maps::Tunnel) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::maps::Tunnel) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::maps::Tunnel) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::maps::Tunnel) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::maps::Tunnel) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::maps::Tunnel) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::maps::Tunnel) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Tunnel>::ADAPTIVE }).is::<u32>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Tunnel>::BUNDLED }).is::<u32>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Tunnel>::CLAMP_MSS }).is::<u32>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Tunnel>::PER_BIN }).is::<u32>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::maps::Tunnel>::PER_PACKET }).is::<u32>(); } };

use mpls_te_common::maps::port_slots as _;
const _: () = { fn call(a0: u32) -> impl std::iter::Iterator<Item = u32> { mpls_te_common::maps::port_slots(a0) } };

use mpls_te_common::mpls as _;

use mpls_te_common::mpls::Entry as _;
const _: () = { fn shape(it: &mpls_te_common::mpls::Entry) { match it { mpls_te_common::mpls::Entry(f0) => { of(f0).is::<u32>(); } } } };
const _: () = { const fn call(a0: mpls_te_common::mpls::Entry) -> bool { let _: fn(mpls_te_common::mpls::Entry) -> bool = <mpls_te_common::mpls::Entry>::is_bottom; <mpls_te_common::mpls::Entry>::is_bottom(a0) } };
const _: () = { const fn call(a0: mpls_te_common::mpls::Entry) -> mpls_te_common::mpls::Exp { let _: fn(mpls_te_common::mpls::Entry) -> mpls_te_common::mpls::Exp = <mpls_te_common::mpls::Entry>::exp; <mpls_te_common::mpls::Entry>::exp(a0) } };
const _: () = { const fn call(a0: mpls_te_common::mpls::Entry) -> mpls_te_common::mpls::Label { let _: fn(mpls_te_common::mpls::Entry) -> mpls_te_common::mpls::Label = <mpls_te_common::mpls::Entry>::label; <mpls_te_common::mpls::Entry>::label(a0) } };
const _: () = { const fn call(a0: mpls_te_common::mpls::Entry) -> u8 { let _: fn(mpls_te_common::mpls::Entry) -> u8 = <mpls_te_common::mpls::Entry>::ttl; <mpls_te_common::mpls::Entry>::ttl(a0) } };
const _: () = { const fn call(a0: mpls_te_common::mpls::Entry, a1: mpls_te_common::mpls::Exp) -> mpls_te_common::mpls::Entry { let _: fn(mpls_te_common::mpls::Entry, mpls_te_common::mpls::Exp) -> mpls_te_common::mpls::Entry = <mpls_te_common::mpls::Entry>::with_exp; <mpls_te_common::mpls::Entry>::with_exp(a0, a1) } };
const _: () = { const fn call(a0: mpls_te_common::mpls::Entry, a1: u8) -> mpls_te_common::mpls::Entry { let _: fn(mpls_te_common::mpls::Entry, u8) -> mpls_te_common::mpls::Entry = <mpls_te_common::mpls::Entry>::with_ttl; <mpls_te_common::mpls::Entry>::with_ttl(a0, a1) } };
const _: () = { const fn call(a0: mpls_te_common::mpls::Label, a1: mpls_te_common::mpls::Exp, a2: bool, a3: u8) -> mpls_te_common::mpls::Entry { let _: fn(mpls_te_common::mpls::Label, mpls_te_common::mpls::Exp, bool, u8) -> mpls_te_common::mpls::Entry = <mpls_te_common::mpls::Entry>::new; <mpls_te_common::mpls::Entry>::new(a0, a1, a2, a3) } };
const _: () = { fn is(it: mpls_te_common::mpls::Entry) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Entry) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Entry) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Entry) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Entry) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Entry) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Entry) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Entry) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Entry) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Entry) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn value() { of(&const { <mpls_te_common::mpls::Entry>::LEN }).is::<usize>(); } };

use mpls_te_common::mpls::Exp as _;
const _: () = { fn shape(it: &mpls_te_common::mpls::Exp) { match it { mpls_te_common::mpls::Exp { .. } => { } } } };
const _: () = { const fn call(a0: u8) -> std::option::Option<mpls_te_common::mpls::Exp> { let _: fn(u8) -> std::option::Option<mpls_te_common::mpls::Exp> = <mpls_te_common::mpls::Exp>::new; <mpls_te_common::mpls::Exp>::new(a0) } };
const _: () = { fn is(it: mpls_te_common::mpls::Exp) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Exp) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Exp) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Exp) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Exp) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Exp) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Exp) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Exp) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Exp) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Exp) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::mpls::ExpMap as _;
const _: () = { fn shape(it: &mpls_te_common::mpls::ExpMap) { match it { mpls_te_common::mpls::ExpMap { .. } => { } } } };
const _: () = { const fn call(a0: mpls_te_common::mpls::ExpMap, a1: mpls_te_common::mpls::Exp) -> mpls_te_common::mpls::Kind { let _: fn(mpls_te_common::mpls::ExpMap, mpls_te_common::mpls::Exp) -> mpls_te_common::mpls::Kind = <mpls_te_common::mpls::ExpMap>::kind; <mpls_te_common::mpls::ExpMap>::kind(a0, a1) } };
const _: () = { const fn call(a0: mpls_te_common::mpls::ExpMap, a1: mpls_te_common::mpls::Kind) -> mpls_te_common::mpls::Exp { let _: fn(mpls_te_common::mpls::ExpMap, mpls_te_common::mpls::Kind) -> mpls_te_common::mpls::Exp = <mpls_te_common::mpls::ExpMap>::exp; <mpls_te_common::mpls::ExpMap>::exp(a0, a1) } };
const _: () = { fn call(a0: [mpls_te_common::mpls::Exp; 8]) -> std::option::Option<mpls_te_common::mpls::ExpMap> { let _: fn([mpls_te_common::mpls::Exp; 8]) -> std::option::Option<mpls_te_common::mpls::ExpMap> = <mpls_te_common::mpls::ExpMap>::new; <mpls_te_common::mpls::ExpMap>::new(a0) } };
const _: () = { fn call(a0: mpls_te_common::mpls::ExpMap) -> [u8; 8] { let _: fn(mpls_te_common::mpls::ExpMap) -> [u8; 8] = <mpls_te_common::mpls::ExpMap>::values; <mpls_te_common::mpls::ExpMap>::values(a0) } };
const _: () = { fn is(it: mpls_te_common::mpls::ExpMap) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::mpls::ExpMap) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::mpls::ExpMap) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::mpls::ExpMap) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::mpls::ExpMap) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::mpls::ExpMap) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::mpls::ExpMap) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::mpls::ExpMap) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::mpls::ExpMap) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::mpls::ExpMap) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::mpls::ExpMap) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::mpls::ExpMap) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn value() { of(&const { <mpls_te_common::mpls::ExpMap>::DEFAULT }).is::<mpls_te_common::mpls::ExpMap>(); } };

use mpls_te_common::mpls::Kind as _;
const _: () = { fn shape(it: &mpls_te_common::mpls::Kind) { match it { mpls_te_common::mpls::Kind { .. } => { } } } };
const _: () = { const fn call(a0: bool) -> mpls_te_common::mpls::Kind { let _: fn(bool) -> mpls_te_common::mpls::Kind = <mpls_te_common::mpls::Kind>::data; <mpls_te_common::mpls::Kind>::data(a0) } };
const _: () = { const fn call(a0: bool) -> mpls_te_common::mpls::Kind { let _: fn(bool) -> mpls_te_common::mpls::Kind = <mpls_te_common::mpls::Kind>::probe; <mpls_te_common::mpls::Kind>::probe(a0) } };
const _: () = { const fn call(a0: bool) -> mpls_te_common::mpls::Kind { let _: fn(bool) -> mpls_te_common::mpls::Kind = <mpls_te_common::mpls::Kind>::reply; <mpls_te_common::mpls::Kind>::reply(a0) } };
const _: () = { const fn call(a0: mpls_te_common::mpls::Kind) -> bool { let _: fn(mpls_te_common::mpls::Kind) -> bool = <mpls_te_common::mpls::Kind>::is_data; <mpls_te_common::mpls::Kind>::is_data(a0) } };
const _: () = { const fn call(a0: mpls_te_common::mpls::Kind) -> bool { let _: fn(mpls_te_common::mpls::Kind) -> bool = <mpls_te_common::mpls::Kind>::is_forward_probe; <mpls_te_common::mpls::Kind>::is_forward_probe(a0) } };
const _: () = { const fn call(a0: mpls_te_common::mpls::Kind) -> bool { let _: fn(mpls_te_common::mpls::Kind) -> bool = <mpls_te_common::mpls::Kind>::is_secondary; <mpls_te_common::mpls::Kind>::is_secondary(a0) } };
const _: () = { const fn call(a0: mpls_te_common::mpls::Kind) -> bool { let _: fn(mpls_te_common::mpls::Kind) -> bool = <mpls_te_common::mpls::Kind>::is_unmarked_probe; <mpls_te_common::mpls::Kind>::is_unmarked_probe(a0) } };
const _: () = { const fn call(a0: mpls_te_common::mpls::Kind) -> u32 { let _: fn(mpls_te_common::mpls::Kind) -> u32 = <mpls_te_common::mpls::Kind>::bits; <mpls_te_common::mpls::Kind>::bits(a0) } };
const _: () = { const fn call(a0: u32) -> mpls_te_common::mpls::Kind { let _: fn(u32) -> mpls_te_common::mpls::Kind = <mpls_te_common::mpls::Kind>::from_bits; <mpls_te_common::mpls::Kind>::from_bits(a0) } };
const _: () = { fn is(it: mpls_te_common::mpls::Kind) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Kind) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Kind) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Kind) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Kind) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Kind) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Kind) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Kind) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Kind) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Kind) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Kind) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Kind) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn value() { of(&const { <mpls_te_common::mpls::Kind>::ACK }).is::<mpls_te_common::mpls::Kind>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::mpls::Kind>::MARKED_PROBE }).is::<mpls_te_common::mpls::Kind>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::mpls::Kind>::PRIMARY_DATA }).is::<mpls_te_common::mpls::Kind>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::mpls::Kind>::PRIMARY_PROBE }).is::<mpls_te_common::mpls::Kind>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::mpls::Kind>::PRIMARY_REPLY }).is::<mpls_te_common::mpls::Kind>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::mpls::Kind>::SECONDARY_DATA }).is::<mpls_te_common::mpls::Kind>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::mpls::Kind>::SECONDARY_PROBE }).is::<mpls_te_common::mpls::Kind>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::mpls::Kind>::SECONDARY_REPLY }).is::<mpls_te_common::mpls::Kind>(); } };

use mpls_te_common::mpls::Label as _;
const _: () = { fn shape(it: &mpls_te_common::mpls::Label) { match it { mpls_te_common::mpls::Label { .. } => { } } } };
const _: () = { const fn call(a0: mpls_te_common::mpls::Label) -> bool { let _: fn(mpls_te_common::mpls::Label) -> bool = <mpls_te_common::mpls::Label>::is_explicit_null; <mpls_te_common::mpls::Label>::is_explicit_null(a0) } };
const _: () = { const fn call(a0: mpls_te_common::mpls::Label) -> bool { let _: fn(mpls_te_common::mpls::Label) -> bool = <mpls_te_common::mpls::Label>::is_reserved; <mpls_te_common::mpls::Label>::is_reserved(a0) } };
const _: () = { const fn call(a0: mpls_te_common::mpls::Label) -> u32 { let _: fn(mpls_te_common::mpls::Label) -> u32 = <mpls_te_common::mpls::Label>::get; <mpls_te_common::mpls::Label>::get(a0) } };
const _: () = { const fn call(a0: u32) -> std::option::Option<mpls_te_common::mpls::Label> { let _: fn(u32) -> std::option::Option<mpls_te_common::mpls::Label> = <mpls_te_common::mpls::Label>::new; <mpls_te_common::mpls::Label>::new(a0) } };
const _: () = { fn is(it: mpls_te_common::mpls::Label) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Label) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Label) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Label) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Label) -> impl std::cmp::Ord { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Label) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Label) -> impl std::cmp::PartialOrd { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Label) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Label) -> impl std::hash::Hash { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Label) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Label) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Label) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Label) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Label) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::mpls::Label) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn value() { of(&const { <mpls_te_common::mpls::Label>::ENTROPY_INDICATOR }).is::<mpls_te_common::mpls::Label>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::mpls::Label>::FIRST_UNRESERVED }).is::<mpls_te_common::mpls::Label>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::mpls::Label>::IMPLICIT_NULL }).is::<mpls_te_common::mpls::Label>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::mpls::Label>::IPV4_EXPLICIT_NULL }).is::<mpls_te_common::mpls::Label>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::mpls::Label>::IPV6_EXPLICIT_NULL }).is::<mpls_te_common::mpls::Label>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::mpls::Label>::MAX }).is::<mpls_te_common::mpls::Label>(); } };

use mpls_te_common::policy as _;

use mpls_te_common::policy::Averages as _;
const _: () = { fn shape(it: &mpls_te_common::policy::Averages) { match it { mpls_te_common::policy::Averages { .. } => { } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_common::policy::Averages) -> bool { let _: fn(&'this mpls_te_common::policy::Averages) -> bool = <mpls_te_common::policy::Averages>::at_rest; <mpls_te_common::policy::Averages>::at_rest(a0) } };
const _: () = { fn is(it: mpls_te_common::policy::Averages) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::policy::Averages) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::policy::Averages) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::policy::Averages) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_common::policy::Averages) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::policy::Averages) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::policy::Averages) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::policy::Averages) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::policy::Averages) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::policy::Averages) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::policy::Averages) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::policy::Path as _;
const _: () = { fn shape(it: &mpls_te_common::policy::Path) { match it { mpls_te_common::policy::Path { open: f0, delay: f1, peak: f2, weight: f3, bias: f4 } => { of(f0).is::<bool>(); of(f1).is::<mpls_te_common::units::Nanos>(); of(f2).is::<mpls_te_common::units::Rate>(); of(f3).is::<u32>(); of(f4).is::<u32>(); } } } };
const _: () = { fn is(it: mpls_te_common::policy::Path) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::policy::Path) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_common::policy::Path) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::policy::Path) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::policy::Path) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::policy::Path) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::policy::Path) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::policy::Path) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::policy::Path) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::policy::Policy as _;
const _: () = { fn shape(it: &mpls_te_common::policy::Policy) { match it { mpls_te_common::policy::Policy::Rer(f0) => { of(f0).is::<mpls_te_common::policy::Rer>(); } mpls_te_common::policy::Policy::Single => { } mpls_te_common::policy::Policy::Weighted => { } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_common::policy::Policy, a1: &[mpls_te_common::policy::Path]) -> [u64; 16] { let _: fn(&'this mpls_te_common::policy::Policy, &[mpls_te_common::policy::Path]) -> [u64; 16] = <mpls_te_common::policy::Policy>::weights; <mpls_te_common::policy::Policy>::weights(a0, a1) } };
const _: () = { fn is(it: mpls_te_common::policy::Policy) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::policy::Policy) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::policy::Policy) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::policy::Policy) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::policy::Policy) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::policy::Policy) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::policy::Policy) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::policy::Policy) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::policy::Policy) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::policy::Policy) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::policy::Rer as _;
const _: () = { fn shape(it: &mpls_te_common::policy::Rer) { match it { mpls_te_common::policy::Rer { gain: f0, min_threshold: f1, max_threshold: f2, max_probability: f3 } => { of(f0).is::<mpls_te_common::units::Fraction>(); of(f1).is::<mpls_te_common::units::Nanos>(); of(f2).is::<mpls_te_common::units::Nanos>(); of(f3).is::<mpls_te_common::units::Fraction>(); } } } };
const _: () = { fn call(a0: mpls_te_common::policy::Rer) -> mpls_te_common::policy::Rer { let _: fn(mpls_te_common::policy::Rer) -> mpls_te_common::policy::Rer = <mpls_te_common::policy::Rer>::shortest_delay; <mpls_te_common::policy::Rer>::shortest_delay(a0) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_common::policy::Rer, a1: &mut mpls_te_common::policy::Averages, a2: &[mpls_te_common::policy::Path]) -> mpls_te_common::policy::Split { let _: fn(&'this mpls_te_common::policy::Rer, &mut mpls_te_common::policy::Averages, &[mpls_te_common::policy::Path]) -> mpls_te_common::policy::Split = <mpls_te_common::policy::Rer>::update; <mpls_te_common::policy::Rer>::update(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_common::policy::Rer, a1: i64) -> mpls_te_common::units::Fraction { let _: fn(&'this mpls_te_common::policy::Rer, i64) -> mpls_te_common::units::Fraction = <mpls_te_common::policy::Rer>::probability; <mpls_te_common::policy::Rer>::probability(a0, a1) } };
const _: () = { fn is(it: mpls_te_common::policy::Rer) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::policy::Rer) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::policy::Rer) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::policy::Rer) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_common::policy::Rer) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::policy::Rer) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::policy::Rer) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::policy::Rer) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::policy::Rer) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::policy::Rer) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::policy::Rer) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::policy::Split as _;
const _: () = { fn shape(it: &mpls_te_common::policy::Split) { match it { mpls_te_common::policy::Split(f0) => { of(f0).is::<[mpls_te_common::units::Fraction; 16]>(); } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_common::policy::Split) -> [mpls_te_common::units::Fraction; 16] { let _: fn(&'this mpls_te_common::policy::Split) -> [mpls_te_common::units::Fraction; 16] = <mpls_te_common::policy::Split>::shares; <mpls_te_common::policy::Split>::shares(a0) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_common::policy::Split, a1: usize, a2: u32) -> usize { let _: fn(&'this mpls_te_common::policy::Split, usize, u32) -> usize = <mpls_te_common::policy::Split>::choose; <mpls_te_common::policy::Split>::choose(a0, a1, a2) } };
const _: () = { fn is(it: mpls_te_common::policy::Split) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::policy::Split) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::policy::Split) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::policy::Split) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::policy::Split) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::policy::Split) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_common::policy::Split) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::policy::Split) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::policy::Split) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::policy::Split) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::policy::Split) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::policy::Split) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::policy::Split) -> impl std::panic::UnwindSafe { it } };

use mpls_te_common::policy::bins as _;

use mpls_te_common::policy::bins::BINS as _;
const _: () = { fn value() { of(&const { mpls_te_common::policy::bins::BINS }).is::<usize>(); } };

use mpls_te_common::policy::bins::assign as _;
const _: () = { fn call(a0: &mut [u8], a1: &[u64; 16]) { let _: fn(&mut [u8], &[u64; 16]) = mpls_te_common::policy::bins::assign; mpls_te_common::policy::bins::assign(a0, a1) } };

use mpls_te_common::policy::bins::of_hash as _;
const _: () = { fn call(a0: u32) -> usize { let _: fn(u32) -> usize = mpls_te_common::policy::bins::of_hash; mpls_te_common::policy::bins::of_hash(a0) } };

use mpls_te_common::policy::mix as _;
const _: () = { const fn call(a0: u64) -> u64 { let _: fn(u64) -> u64 = mpls_te_common::policy::mix; mpls_te_common::policy::mix(a0) } };

use mpls_te_common::policy::stable_id as _;
const _: () = { fn call(a0: &[&str]) -> u64 { let _: fn(&[&str]) -> u64 = mpls_te_common::policy::stable_id; mpls_te_common::policy::stable_id(a0) } };

use mpls_te_common::probe as _;

use mpls_te_common::probe::MAGIC as _;
const _: () = { fn value() { of(&const { mpls_te_common::probe::MAGIC }).is::<[u8; 4]>(); } };

use mpls_te_common::probe::MARKED as _;
const _: () = { fn value() { of(&const { mpls_te_common::probe::MARKED }).is::<u8>(); } };

use mpls_te_common::probe::PORT as _;
const _: () = { fn value() { of(&const { mpls_te_common::probe::PORT }).is::<u16>(); } };

use mpls_te_common::probe::Probe as _;
const _: () = { fn shape(it: &mpls_te_common::probe::Probe) { match it { mpls_te_common::probe::Probe { magic: f0, version: f1, kind: f2, flags: f3, reserved: f4, lsp: f5, sequence: f6, previous: f7, sent_at: f8, token: f9, turned_at: f10, hop_rate: f11, hop_load: f12, hop_buffer: f13, hop_id: f14 } => { of(f0).is::<[u8; 4]>(); of(f1).is::<u8>(); of(f2).is::<mpls_te_common::mpls::Kind>(); of(f3).is::<u8>(); of(f4).is::<u8>(); of(f5).is::<u64>(); of(f6).is::<u32>(); of(f7).is::<u32>(); of(f8).is::<u64>(); of(f9).is::<u64>(); of(f10).is::<u64>(); of(f11).is::<u64>(); of(f12).is::<u64>(); of(f13).is::<u32>(); of(f14).is::<u32>(); } } } };
const _: () = { fn is(it: mpls_te_common::probe::Probe) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::probe::Probe) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::probe::Probe) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::probe::Probe) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::probe::Probe) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::probe::Probe) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::probe::Probe) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::probe::Probe) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::probe::Probe) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::probe::Probe) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::probe::Probe) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::probe::Probe) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn value() { of(&const { <mpls_te_common::probe::Probe>::LEN }).is::<usize>(); } };

use mpls_te_common::probe::TURNED as _;
const _: () = { fn value() { of(&const { mpls_te_common::probe::TURNED }).is::<u8>(); } };

use mpls_te_common::probe::UNBUNDLES as _;
const _: () = { fn value() { of(&const { mpls_te_common::probe::UNBUNDLES }).is::<u8>(); } };

use mpls_te_common::probe::VERSION as _;
const _: () = { fn value() { of(&const { mpls_te_common::probe::VERSION }).is::<u8>(); } };

use mpls_te_common::units as _;

use mpls_te_common::units::Fraction as _;
const _: () = { fn shape(it: &mpls_te_common::units::Fraction) { match it { mpls_te_common::units::Fraction { .. } => { } } } };
const _: () = { const fn call(a0: mpls_te_common::units::Fraction) -> mpls_te_common::units::Fraction { let _: fn(mpls_te_common::units::Fraction) -> mpls_te_common::units::Fraction = <mpls_te_common::units::Fraction>::complement; <mpls_te_common::units::Fraction>::complement(a0) } };
const _: () = { const fn call(a0: mpls_te_common::units::Fraction, a1: mpls_te_common::units::Fraction) -> mpls_te_common::units::Fraction { let _: fn(mpls_te_common::units::Fraction, mpls_te_common::units::Fraction) -> mpls_te_common::units::Fraction = <mpls_te_common::units::Fraction>::times; <mpls_te_common::units::Fraction>::times(a0, a1) } };
const _: () = { const fn call(a0: mpls_te_common::units::Fraction, a1: u16) -> bool { let _: fn(mpls_te_common::units::Fraction, u16) -> bool = <mpls_te_common::units::Fraction>::happens; <mpls_te_common::units::Fraction>::happens(a0, a1) } };
const _: () = { const fn call(a0: mpls_te_common::units::Fraction, a1: u64) -> u64 { let _: fn(mpls_te_common::units::Fraction, u64) -> u64 = <mpls_te_common::units::Fraction>::of; <mpls_te_common::units::Fraction>::of(a0, a1) } };
const _: () = { const fn call(a0: u64, a1: u64) -> mpls_te_common::units::Fraction { let _: fn(u64, u64) -> mpls_te_common::units::Fraction = <mpls_te_common::units::Fraction>::ratio; <mpls_te_common::units::Fraction>::ratio(a0, a1) } };
const _: () = { fn call(a0: mpls_te_common::units::Fraction) -> f64 { let _: fn(mpls_te_common::units::Fraction) -> f64 = <mpls_te_common::units::Fraction>::to_f64; <mpls_te_common::units::Fraction>::to_f64(a0) } };
const _: () = { fn is(it: mpls_te_common::units::Fraction) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::units::Fraction) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::units::Fraction) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::units::Fraction) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::units::Fraction) -> impl std::cmp::Ord { it } };
const _: () = { fn is(it: mpls_te_common::units::Fraction) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::units::Fraction) -> impl std::cmp::PartialOrd { it } };
const _: () = { fn is(it: mpls_te_common::units::Fraction) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_common::units::Fraction) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::units::Fraction) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::units::Fraction) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::units::Fraction) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::units::Fraction) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::units::Fraction) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::units::Fraction) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn value() { of(&const { <mpls_te_common::units::Fraction>::ONE }).is::<mpls_te_common::units::Fraction>(); } };
const _: () = { fn value() { of(&const { <mpls_te_common::units::Fraction>::ZERO }).is::<mpls_te_common::units::Fraction>(); } };

use mpls_te_common::units::MICROSECOND as _;
const _: () = { fn value() { of(&const { mpls_te_common::units::MICROSECOND }).is::<mpls_te_common::units::Nanos>(); } };

use mpls_te_common::units::MILLISECOND as _;
const _: () = { fn value() { of(&const { mpls_te_common::units::MILLISECOND }).is::<mpls_te_common::units::Nanos>(); } };

use mpls_te_common::units::Nanos as _;
const _: () = { fn shape(it: &mpls_te_common::units::Nanos) { of(it).is::<u64>(); } };

use mpls_te_common::units::Rate as _;
const _: () = { fn shape(it: &mpls_te_common::units::Rate) { match it { mpls_te_common::units::Rate(f0) => { of(f0).is::<u64>(); } } } };
const _: () = { const fn call(a0: u64) -> mpls_te_common::units::Rate { let _: fn(u64) -> mpls_te_common::units::Rate = <mpls_te_common::units::Rate>::kbit; <mpls_te_common::units::Rate>::kbit(a0) } };
const _: () = { const fn call(a0: u64) -> mpls_te_common::units::Rate { let _: fn(u64) -> mpls_te_common::units::Rate = <mpls_te_common::units::Rate>::mbit; <mpls_te_common::units::Rate>::mbit(a0) } };
const _: () = { fn call(a0: mpls_te_common::units::Rate) -> impl std::fmt::Display { <mpls_te_common::units::Rate>::exact(a0) } };
const _: () = { fn call(a0: mpls_te_common::units::Rate, a1: mpls_te_common::units::Nanos) -> u64 { let _: fn(mpls_te_common::units::Rate, mpls_te_common::units::Nanos) -> u64 = <mpls_te_common::units::Rate>::bytes_in; <mpls_te_common::units::Rate>::bytes_in(a0, a1) } };
const _: () = { fn is(it: mpls_te_common::units::Rate) -> impl bytemuck::Pod { it } };
const _: () = { fn is(it: mpls_te_common::units::Rate) -> impl bytemuck::Zeroable { it } };
const _: () = { fn is(it: mpls_te_common::units::Rate) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_common::units::Rate) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_common::units::Rate) -> impl std::cmp::Ord { it } };
const _: () = { fn is(it: mpls_te_common::units::Rate) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_common::units::Rate) -> impl std::cmp::PartialOrd { it } };
const _: () = { fn is(it: mpls_te_common::units::Rate) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_common::units::Rate) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_common::units::Rate) -> impl std::fmt::Display { it } };
const _: () = { fn is(it: mpls_te_common::units::Rate) -> impl std::hash::Hash { it } };
const _: () = { fn is(it: mpls_te_common::units::Rate) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_common::units::Rate) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_common::units::Rate) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_common::units::Rate) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_common::units::Rate) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_common::units::Rate) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn value() { of(&const { <mpls_te_common::units::Rate>::MAX }).is::<mpls_te_common::units::Rate>(); } };

use mpls_te_common::units::SECOND as _;
const _: () = { fn value() { of(&const { mpls_te_common::units::SECOND }).is::<mpls_te_common::units::Nanos>(); } };

use mpls_te_plan::address as _;

use mpls_te_plan::address::Address as _;
const _: () = { fn shape(it: &mpls_te_plan::address::Address) { match it { mpls_te_plan::address::Address(f0) => { of(f0).is::<std::net::IpAddr>(); } } } };
const _: () = { fn is(it: mpls_te_plan::address::Address) -> impl mpls_te_plan::quantity::Written { it } };
const _: () = { fn is(it: mpls_te_plan::address::Address) -> impl schemars::JsonSchema { it } };
const _: () = { fn is(it: mpls_te_plan::address::Address) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::address::Address) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::address::Address) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::address::Address) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::address::Address) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::address::Address) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::address::Address) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::address::Address) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_plan::address::Address) -> impl serde::Deserialize<'de> { it } };

use mpls_te_plan::address::Ports as _;
const _: () = { fn shape(it: &mpls_te_plan::address::Ports) { match it { mpls_te_plan::address::Ports(f0, f1) => { of(f0).is::<u16>(); of(f1).is::<u16>(); } } } };
const _: () = { fn is(it: mpls_te_plan::address::Ports) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_plan::address::Ports) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::address::Ports) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_plan::address::Ports) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::address::Ports) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::address::Ports) -> impl std::fmt::Display { it } };
const _: () = { fn is(it: mpls_te_plan::address::Ports) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_plan::address::Ports) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::address::Ports) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::address::Ports) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::address::Ports) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::address::Ports) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_plan::address::Ports) -> impl serde::Deserialize<'de> { it } };

use mpls_te_plan::address::PortsValue as _;
const _: () = { fn shape(it: &mpls_te_plan::address::PortsValue) { match it { mpls_te_plan::address::PortsValue(f0) => { of(f0).is::<mpls_te_plan::address::Ports>(); } } } };
const _: () = { fn is(it: mpls_te_plan::address::PortsValue) -> impl mpls_te_plan::quantity::Written { it } };
const _: () = { fn is(it: mpls_te_plan::address::PortsValue) -> impl schemars::JsonSchema { it } };
const _: () = { fn is(it: mpls_te_plan::address::PortsValue) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::address::PortsValue) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::address::PortsValue) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::address::PortsValue) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::address::PortsValue) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::address::PortsValue) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::address::PortsValue) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::address::PortsValue) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_plan::address::PortsValue) -> impl serde::Deserialize<'de> { it } };

use mpls_te_plan::address::Prefix as _;
const _: () = { fn shape(it: &mpls_te_plan::address::Prefix) { match it { mpls_te_plan::address::Prefix(f0) => { of(f0).is::<ipnet::IpNet>(); } } } };
const _: () = { fn is(it: mpls_te_plan::address::Prefix) -> impl mpls_te_plan::quantity::Written { it } };
const _: () = { fn is(it: mpls_te_plan::address::Prefix) -> impl schemars::JsonSchema { it } };
const _: () = { fn is(it: mpls_te_plan::address::Prefix) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::address::Prefix) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::address::Prefix) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::address::Prefix) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::address::Prefix) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::address::Prefix) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::address::Prefix) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::address::Prefix) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_plan::address::Prefix) -> impl serde::Deserialize<'de> { it } };

use mpls_te_plan::address::ProtocolValue as _;
const _: () = { fn shape(it: &mpls_te_plan::address::ProtocolValue) { match it { mpls_te_plan::address::ProtocolValue(f0) => { of(f0).is::<u8>(); } } } };
const _: () = { fn is(it: mpls_te_plan::address::ProtocolValue) -> impl mpls_te_plan::quantity::Written { it } };
const _: () = { fn is(it: mpls_te_plan::address::ProtocolValue) -> impl schemars::JsonSchema { it } };
const _: () = { fn is(it: mpls_te_plan::address::ProtocolValue) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::address::ProtocolValue) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::address::ProtocolValue) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::address::ProtocolValue) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::address::ProtocolValue) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::address::ProtocolValue) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::address::ProtocolValue) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::address::ProtocolValue) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_plan::address::ProtocolValue) -> impl serde::Deserialize<'de> { it } };

use mpls_te_plan::address::address as _;
const _: () = { fn call(a0: &str) -> std::result::Result<std::net::IpAddr, std::string::String> { let _: fn(&str) -> std::result::Result<std::net::IpAddr, std::string::String> = mpls_te_plan::address::address; mpls_te_plan::address::address(a0) } };

use mpls_te_plan::address::ports as _;
const _: () = { fn call(a0: &str) -> std::result::Result<mpls_te_plan::address::Ports, std::string::String> { let _: fn(&str) -> std::result::Result<mpls_te_plan::address::Ports, std::string::String> = mpls_te_plan::address::ports; mpls_te_plan::address::ports(a0) } };

use mpls_te_plan::address::prefix as _;
const _: () = { fn call(a0: &str) -> std::result::Result<ipnet::IpNet, std::string::String> { let _: fn(&str) -> std::result::Result<ipnet::IpNet, std::string::String> = mpls_te_plan::address::prefix; mpls_te_plan::address::prefix(a0) } };

use mpls_te_plan::address::protocol as _;
const _: () = { fn call(a0: &str) -> std::result::Result<u8, std::string::String> { let _: fn(&str) -> std::result::Result<u8, std::string::String> = mpls_te_plan::address::protocol; mpls_te_plan::address::protocol(a0) } };

use mpls_te_plan::address::protocol_name as _;
const _: () = { fn call(a0: u8) -> std::string::String { let _: fn(u8) -> std::string::String = mpls_te_plan::address::protocol_name; mpls_te_plan::address::protocol_name(a0) } };

use mpls_te_plan::admission as _;

use mpls_te_plan::admission::Admission as _;
const _: () = { fn shape(it: &mpls_te_plan::admission::Admission) { match it { mpls_te_plan::admission::Admission::Always(f0) => { of(f0).is::<mpls_te_plan::admission::Method>(); } mpls_te_plan::admission::Admission::Integrated(f0) => { of(f0).is::<mpls_te_plan::admission::Integrated>(); } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::admission::Admission, a1: &mut mpls_te_plan::admission::History, a2: &mpls_te_plan::admission::Ledger, a3: &[mpls_te_plan::admission::Route]) -> mpls_te_plan::admission::Method { let _: fn(&'this mpls_te_plan::admission::Admission, &mut mpls_te_plan::admission::History, &mpls_te_plan::admission::Ledger, &[mpls_te_plan::admission::Route]) -> mpls_te_plan::admission::Method = <mpls_te_plan::admission::Admission>::method; <mpls_te_plan::admission::Admission>::method(a0, a1, a2, a3) } };
const _: () = { fn is(it: mpls_te_plan::admission::Admission) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Admission) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Admission) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Admission) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Admission) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Admission) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Admission) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Admission) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Admission) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::admission::Budget as _;
const _: () = { fn shape(it: &mpls_te_plan::admission::Budget) { match it { mpls_te_plan::admission::Budget { capacity: f0, taken: f1 } => { of(f0).is::<u64>(); of(f1).is::<u64>(); } } } };
const _: () = { fn call(a0: mpls_te_plan::admission::Budget) -> u64 { let _: fn(mpls_te_plan::admission::Budget) -> u64 = <mpls_te_plan::admission::Budget>::free; <mpls_te_plan::admission::Budget>::free(a0) } };
const _: () = { fn is(it: mpls_te_plan::admission::Budget) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Budget) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Budget) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Budget) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Budget) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Budget) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Budget) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Budget) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Budget) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Budget) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Budget) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::admission::History as _;
const _: () = { fn shape(it: &mpls_te_plan::admission::History) { match it { mpls_te_plan::admission::History { .. } => { } } } };
const _: () = { fn is(it: mpls_te_plan::admission::History) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::admission::History) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_plan::admission::History) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::admission::History) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::admission::History) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::admission::History) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::admission::History) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::admission::History) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::admission::Integrated as _;
const _: () = { fn shape(it: &mpls_te_plan::admission::Integrated) { match it { mpls_te_plan::admission::Integrated { gain: f0, window: f1, quorum: f2, threshold: f3 } => { of(f0).is::<f64>(); of(f1).is::<usize>(); of(f2).is::<f64>(); of(f3).is::<mpls_te_plan::admission::Threshold>(); } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::admission::Integrated, a1: &mut mpls_te_plan::admission::History, a2: f64) -> mpls_te_plan::admission::Method { let _: fn(&'this mpls_te_plan::admission::Integrated, &mut mpls_te_plan::admission::History, f64) -> mpls_te_plan::admission::Method = <mpls_te_plan::admission::Integrated>::choose; <mpls_te_plan::admission::Integrated>::choose(a0, a1, a2) } };
const _: () = { fn is(it: mpls_te_plan::admission::Integrated) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Integrated) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Integrated) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Integrated) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Integrated) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Integrated) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Integrated) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Integrated) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Integrated) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Integrated) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::admission::Ledger as _;
const _: () = { fn shape(it: &mpls_te_plan::admission::Ledger) { match it { mpls_te_plan::admission::Ledger(f0) => { of(f0).is::<std::vec::Vec<mpls_te_plan::admission::Budget>>(); } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::admission::Ledger, a1: &[mpls_te_plan::admission::Route], a2: &[u64]) -> std::result::Result<(), mpls_te_plan::admission::Refusal> { let _: fn(&'this mpls_te_plan::admission::Ledger, &[mpls_te_plan::admission::Route], &[u64]) -> std::result::Result<(), mpls_te_plan::admission::Refusal> = <mpls_te_plan::admission::Ledger>::check; <mpls_te_plan::admission::Ledger>::check(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::admission::Ledger, a1: &mpls_te_plan::admission::Route) -> u64 { let _: fn(&'this mpls_te_plan::admission::Ledger, &mpls_te_plan::admission::Route) -> u64 = <mpls_te_plan::admission::Ledger>::capacity; <mpls_te_plan::admission::Ledger>::capacity(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::admission::Ledger, a1: &mpls_te_plan::admission::Route) -> u64 { let _: fn(&'this mpls_te_plan::admission::Ledger, &mpls_te_plan::admission::Route) -> u64 = <mpls_te_plan::admission::Ledger>::free; <mpls_te_plan::admission::Ledger>::free(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::admission::Ledger, a1: mpls_te_plan::admission::Method, a2: &[mpls_te_plan::admission::Route], a3: u64) -> std::result::Result<std::vec::Vec<u64>, mpls_te_plan::admission::Refusal> { let _: fn(&'this mpls_te_plan::admission::Ledger, mpls_te_plan::admission::Method, &[mpls_te_plan::admission::Route], u64) -> std::result::Result<std::vec::Vec<u64>, mpls_te_plan::admission::Refusal> = <mpls_te_plan::admission::Ledger>::place; <mpls_te_plan::admission::Ledger>::place(a0, a1, a2, a3) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_plan::admission::Ledger, a1: &[mpls_te_plan::admission::Route], a2: &[u64]) { let _: fn(&'this mut mpls_te_plan::admission::Ledger, &[mpls_te_plan::admission::Route], &[u64]) = <mpls_te_plan::admission::Ledger>::give_back; <mpls_te_plan::admission::Ledger>::give_back(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_plan::admission::Ledger, a1: &[mpls_te_plan::admission::Route], a2: &[u64]) { let _: fn(&'this mut mpls_te_plan::admission::Ledger, &[mpls_te_plan::admission::Route], &[u64]) = <mpls_te_plan::admission::Ledger>::take; <mpls_te_plan::admission::Ledger>::take(a0, a1, a2) } };
const _: () = { fn is(it: mpls_te_plan::admission::Ledger) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Ledger) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Ledger) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Ledger) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Ledger) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Ledger) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Ledger) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Ledger) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::admission::Method as _;
const _: () = { fn shape(it: &mpls_te_plan::admission::Method) { match it { mpls_te_plan::admission::Method::Distribute => { } mpls_te_plan::admission::Method::Split => { } } } };
const _: () = { assert!(mpls_te_plan::admission::Method::Distribute as i128 == 0); };
const _: () = { assert!(mpls_te_plan::admission::Method::Split as i128 == 1); };
const _: () = { fn is(it: mpls_te_plan::admission::Method) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Method) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Method) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Method) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Method) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Method) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Method) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Method) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Method) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Method) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::admission::Refusal as _;
const _: () = { fn shape(it: &mpls_te_plan::admission::Refusal) { match it { mpls_te_plan::admission::Refusal::NoSingleLsp { most: f0 } => { of(f0).is::<mpls_te_common::units::Rate>(); } mpls_te_plan::admission::Refusal::NotInAll { total: f0 } => { of(f0).is::<mpls_te_common::units::Rate>(); } mpls_te_plan::admission::Refusal::SharedLink { budget: f0, parts: f1, free: f2 } => { of(f0).is::<usize>(); of(f1).is::<mpls_te_common::units::Rate>(); of(f2).is::<mpls_te_common::units::Rate>(); } } } };
const _: () = { fn is(it: mpls_te_plan::admission::Refusal) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Refusal) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Refusal) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Refusal) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Refusal) -> impl std::fmt::Display { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Refusal) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Refusal) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Refusal) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Refusal) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Refusal) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Refusal) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::admission::Route as _;
const _: () = { fn shape(it: &mpls_te_plan::admission::Route) { of(it).is::<std::vec::Vec<usize>>(); } };

use mpls_te_plan::admission::Threshold as _;
const _: () = { fn shape(it: &mpls_te_plan::admission::Threshold) { match it { mpls_te_plan::admission::Threshold::Absolute(f0) => { of(f0).is::<f64>(); } mpls_te_plan::admission::Threshold::OfMean(f0) => { of(f0).is::<f64>(); } } } };
const _: () = { fn is(it: mpls_te_plan::admission::Threshold) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Threshold) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Threshold) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Threshold) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Threshold) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Threshold) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Threshold) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Threshold) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::admission::Threshold) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::bundle as _;

use mpls_te_plan::bundle::Bundle as _;
const _: () = { fn shape<'a>(it: &mpls_te_plan::bundle::Bundle<'a>) { match it { mpls_te_plan::bundle::Bundle { header: f0, packets: f1 } => { of(f0).is::<mpls_te_plan::bundle::Header>(); of(f1).is::<std::vec::Vec<(u16, &'a [u8])>>(); } } } };
const _: () = { fn is<'a>(it: mpls_te_plan::bundle::Bundle<'a>) -> impl std::marker::Send { it } };
const _: () = { fn is<'a>(it: mpls_te_plan::bundle::Bundle<'a>) -> impl std::marker::Sync { it } };
const _: () = { fn is<'a>(it: mpls_te_plan::bundle::Bundle<'a>) -> impl std::marker::Unpin { it } };
const _: () = { fn is<'a>(it: mpls_te_plan::bundle::Bundle<'a>) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is<'a>(it: mpls_te_plan::bundle::Bundle<'a>) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::bundle::Header as _;
const _: () = { fn shape(it: &mpls_te_plan::bundle::Header) { match it { mpls_te_plan::bundle::Header { stream: f0, hold: f1 } => { of(f0).is::<u64>(); of(f1).is::<mpls_te_common::units::Nanos>(); } } } };
const _: () = { fn is(it: mpls_te_plan::bundle::Header) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::bundle::Header) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_plan::bundle::Header) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::bundle::Header) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::bundle::Header) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_plan::bundle::Header) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::bundle::Header) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::bundle::Header) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::bundle::Header) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::bundle::Header) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::bundle::MAX_BYTES as _;
const _: () = { fn value() { of(&const { mpls_te_plan::bundle::MAX_BYTES }).is::<usize>(); } };

use mpls_te_plan::bundle::Packer as _;
const _: () = { fn shape(it: &mpls_te_plan::bundle::Packer) { match it { mpls_te_plan::bundle::Packer { due: f0, .. } => { of(f0).is::<std::option::Option<mpls_te_common::units::Nanos>>(); } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::bundle::Packer, a1: usize) -> bool { let _: fn(&'this mpls_te_plan::bundle::Packer, usize) -> bool = <mpls_te_plan::bundle::Packer>::is_full; <mpls_te_plan::bundle::Packer>::is_full(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::bundle::Packer, a1: usize, a2: usize) -> bool { let _: fn(&'this mpls_te_plan::bundle::Packer, usize, usize) -> bool = <mpls_te_plan::bundle::Packer>::fits; <mpls_te_plan::bundle::Packer>::fits(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_plan::bundle::Packer) -> std::option::Option<std::vec::Vec<u8>> { let _: fn(&'this mut mpls_te_plan::bundle::Packer) -> std::option::Option<std::vec::Vec<u8>> = <mpls_te_plan::bundle::Packer>::take; <mpls_te_plan::bundle::Packer>::take(a0) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_plan::bundle::Packer, a1: mpls_te_plan::bundle::Header, a2: u16, a3: &[u8], a4: mpls_te_common::units::Nanos) { let _: fn(&'this mut mpls_te_plan::bundle::Packer, mpls_te_plan::bundle::Header, u16, &[u8], mpls_te_common::units::Nanos) = <mpls_te_plan::bundle::Packer>::add; <mpls_te_plan::bundle::Packer>::add(a0, a1, a2, a3, a4) } };
const _: () = { fn is(it: mpls_te_plan::bundle::Packer) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_plan::bundle::Packer) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::bundle::Packer) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::bundle::Packer) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::bundle::Packer) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::bundle::Packer) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::bundle::Packer) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::bundle::Reorderer as _;
const _: () = { fn shape(it: &mpls_te_plan::bundle::Reorderer) { match it { mpls_te_plan::bundle::Reorderer { ready: f0, skipped: f1, late: f2, .. } => { of(f0).is::<std::vec::Vec<std::vec::Vec<u8>>>(); of(f1).is::<u64>(); of(f2).is::<u64>(); } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::bundle::Reorderer) -> usize { let _: fn(&'this mpls_te_plan::bundle::Reorderer) -> usize = <mpls_te_plan::bundle::Reorderer>::backlog; <mpls_te_plan::bundle::Reorderer>::backlog(a0) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_plan::bundle::Reorderer, a1: mpls_te_common::units::Nanos) -> std::option::Option<mpls_te_common::units::Nanos> { let _: fn(&'this mut mpls_te_plan::bundle::Reorderer, mpls_te_common::units::Nanos) -> std::option::Option<mpls_te_common::units::Nanos> = <mpls_te_plan::bundle::Reorderer>::expire; <mpls_te_plan::bundle::Reorderer>::expire(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_plan::bundle::Reorderer, a1: mpls_te_plan::bundle::Header, a2: u16, a3: &[u8], a4: mpls_te_common::units::Nanos) { let _: fn(&'this mut mpls_te_plan::bundle::Reorderer, mpls_te_plan::bundle::Header, u16, &[u8], mpls_te_common::units::Nanos) = <mpls_te_plan::bundle::Reorderer>::add; <mpls_te_plan::bundle::Reorderer>::add(a0, a1, a2, a3, a4) } };
const _: () = { fn is(it: mpls_te_plan::bundle::Reorderer) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_plan::bundle::Reorderer) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::bundle::Reorderer) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::bundle::Reorderer) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::bundle::Reorderer) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::bundle::Reorderer) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::bundle::decode as _;
const _: () = { fn call(a0: &[u8]) -> std::option::Option<mpls_te_plan::bundle::Bundle<'_>> { let _: fn(&[u8]) -> std::option::Option<mpls_te_plan::bundle::Bundle<'_>> = mpls_te_plan::bundle::decode; mpls_te_plan::bundle::decode(a0) } };

use mpls_te_plan::configs as _;

use mpls_te_plan::configs::LAN as _;
const _: () = { fn value() { of(&const { mpls_te_plan::configs::LAN }).is::<&str>(); } };

use mpls_te_plan::configs::POLICIES as _;
const _: () = { fn value() { of(&const { mpls_te_plan::configs::POLICIES }).is::<[&str; 8]>(); } };

use mpls_te_plan::configs::Style as _;
const _: () = { fn shape(it: &mpls_te_plan::configs::Style) { match it { mpls_te_plan::configs::Style { policy: f0, tunnel_keys: f1, is_fifo: f2, names_by_label: f3 } => { of(f0).is::<std::string::String>(); of(f1).is::<std::string::String>(); of(f2).is::<bool>(); of(f3).is::<bool>(); } } } };
const _: () = { fn call(a0: &str) -> mpls_te_plan::configs::Style { let _: fn(&str) -> mpls_te_plan::configs::Style = <mpls_te_plan::configs::Style>::new; <mpls_te_plan::configs::Style>::new(a0) } };
const _: () = { fn call(a0: mpls_te_plan::scheme::Scheme) -> mpls_te_plan::configs::Style { let _: fn(mpls_te_plan::scheme::Scheme) -> mpls_te_plan::configs::Style = <mpls_te_plan::configs::Style>::of; <mpls_te_plan::configs::Style>::of(a0) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::configs::Style) -> bool { let _: fn(&'this mpls_te_plan::configs::Style) -> bool = <mpls_te_plan::configs::Style>::spreads; <mpls_te_plan::configs::Style>::spreads(a0) } };
const _: () = { fn is(it: mpls_te_plan::configs::Style) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::configs::Style) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::configs::Style) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::configs::Style) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::configs::Style) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::configs::Style) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::configs::Style) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::configs::Writer as _;
const _: () = { fn shape<'a>(it: &mpls_te_plan::configs::Writer<'a>) { match it { mpls_te_plan::configs::Writer { .. } => { } } } };
const _: () = { fn call<'a, 'this>(a0: &'this mpls_te_plan::configs::Writer<'a>, a1: &mpls_te_plan::plan::Plan, a2: &[&mpls_te_plan::plan::Plan]) -> std::vec::Vec<std::string::String> { let _: fn(&'this mpls_te_plan::configs::Writer<'a>, &mpls_te_plan::plan::Plan, &[&mpls_te_plan::plan::Plan]) -> std::vec::Vec<std::string::String> = <mpls_te_plan::configs::Writer<'a>>::write; <mpls_te_plan::configs::Writer<'a>>::write(a0, a1, a2) } };
const _: () = { fn call<'a, 'this>(a0: &'this mpls_te_plan::configs::Writer<'a>, a1: usize) -> std::string::String { let _: fn(&'this mpls_te_plan::configs::Writer<'a>, usize) -> std::string::String = <mpls_te_plan::configs::Writer<'a>>::tunnel_name; <mpls_te_plan::configs::Writer<'a>>::tunnel_name(a0, a1) } };
const _: () = { fn call<'a>(a0: &'a mpls_te_plan::topology::Topology, a1: &'a mpls_te_plan::configs::Style) -> mpls_te_plan::configs::Writer<'a> { let _: fn(&'a mpls_te_plan::topology::Topology, &'a mpls_te_plan::configs::Style) -> mpls_te_plan::configs::Writer<'a> = <mpls_te_plan::configs::Writer<'a>>::new; <mpls_te_plan::configs::Writer<'a>>::new(a0, a1) } };
const _: () = { fn is<'a>(it: mpls_te_plan::configs::Writer<'a>) -> impl std::marker::Send { it } };
const _: () = { fn is<'a>(it: mpls_te_plan::configs::Writer<'a>) -> impl std::marker::Sync { it } };
const _: () = { fn is<'a>(it: mpls_te_plan::configs::Writer<'a>) -> impl std::marker::Unpin { it } };
const _: () = { fn is<'a>(it: mpls_te_plan::configs::Writer<'a>) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is<'a>(it: mpls_te_plan::configs::Writer<'a>) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::configs::link_address as _;
const _: () = { fn call(a0: usize) -> ipnet::IpNet { let _: fn(usize) -> ipnet::IpNet = mpls_te_plan::configs::link_address; mpls_te_plan::configs::link_address(a0) } };

use mpls_te_plan::configs::site_address as _;
const _: () = { fn call(a0: usize) -> ipnet::IpNet { let _: fn(usize) -> ipnet::IpNet = mpls_te_plan::configs::site_address; mpls_te_plan::configs::site_address(a0) } };

use mpls_te_plan::labels as _;

use mpls_te_plan::labels::Earlier as _;
const _: () = { fn shape(it: &mpls_te_plan::labels::Earlier) { match it { mpls_te_plan::labels::Earlier { nodes: f0, parallels: f1, label: f2 } => { of(f0).is::<std::vec::Vec<std::string::String>>(); of(f1).is::<std::vec::Vec<u32>>(); of(f2).is::<u32>(); } } } };
const _: () = { fn is(it: mpls_te_plan::labels::Earlier) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::labels::Earlier) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::labels::Earlier) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::labels::Earlier) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::labels::Earlier) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::labels::FIRST as _;
const _: () = { fn value() { of(&const { mpls_te_plan::labels::FIRST }).is::<u32>(); } };

use mpls_te_plan::labels::MAX_PER_ROUTER as _;
const _: () = { fn value() { of(&const { mpls_te_plan::labels::MAX_PER_ROUTER }).is::<usize>(); } };

use mpls_te_plan::labels::allocate as _;
const _: () = { fn call(a0: &mut mpls_te_plan::plan::Plan, a1: &mpls_te_plan::topology::Topology, a2: &[mpls_te_plan::labels::Earlier]) -> std::result::Result<(), mpls_te_plan::source::Error> { let _: fn(&mut mpls_te_plan::plan::Plan, &mpls_te_plan::topology::Topology, &[mpls_te_plan::labels::Earlier]) -> std::result::Result<(), mpls_te_plan::source::Error> = mpls_te_plan::labels::allocate; mpls_te_plan::labels::allocate(a0, a1, a2) } };

use mpls_te_plan::labels::parallels as _;
const _: () = { fn call(a0: &mpls_te_plan::topology::Topology) -> std::vec::Vec<u32> { let _: fn(&mpls_te_plan::topology::Topology) -> std::vec::Vec<u32> = mpls_te_plan::labels::parallels; mpls_te_plan::labels::parallels(a0) } };

use mpls_te_plan::measure as _;

use mpls_te_plan::measure::Band as _;
const _: () = { fn shape(it: &mpls_te_plan::measure::Band) { match it { mpls_te_plan::measure::Band { up_to_bytes: f0, flows: f1, mean_goodput: f2 } => { of(f0).is::<std::option::Option<u64>>(); of(f1).is::<u64>(); of(f2).is::<f64>(); } } } };
const _: () = { fn is(it: mpls_te_plan::measure::Band) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Band) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Band) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Band) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Band) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Band) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Band) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Band) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Band) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Band) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::measure::Measures as _;
const _: () = { fn shape(it: &mpls_te_plan::measure::Measures) { match it { mpls_te_plan::measure::Measures { normalized_goodput: f0, mean_goodput: f1, net_goodput: f2, carried_goodput: f3, byte_rejection: f4, flows: f5, unfinished_flows: f6, median_completion_seconds: f7, p99_completion_seconds: f8, goodput_by_size: f9 } => { of(f0).is::<f64>(); of(f1).is::<f64>(); of(f2).is::<f64>(); of(f3).is::<f64>(); of(f4).is::<f64>(); of(f5).is::<u64>(); of(f6).is::<u64>(); of(f7).is::<f64>(); of(f8).is::<f64>(); of(f9).is::<std::vec::Vec<mpls_te_plan::measure::Band>>(); } } } };
const _: () = { fn call(a0: &[&mpls_te_plan::measure::Measures]) -> mpls_te_plan::measure::Measures { let _: fn(&[&mpls_te_plan::measure::Measures]) -> mpls_te_plan::measure::Measures = <mpls_te_plan::measure::Measures>::mean; <mpls_te_plan::measure::Measures>::mean(a0) } };
const _: () = { fn is(it: mpls_te_plan::measure::Measures) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Measures) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Measures) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Measures) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Measures) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Measures) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Measures) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Measures) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Measures) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::measure::Outcome as _;
const _: () = { fn shape(it: &mpls_te_plan::measure::Outcome) { match it { mpls_te_plan::measure::Outcome { size: f0, delivered: f1, lifetime: f2 } => { of(f0).is::<u64>(); of(f1).is::<u64>(); of(f2).is::<mpls_te_common::units::Nanos>(); } } } };
const _: () = { fn is(it: mpls_te_plan::measure::Outcome) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Outcome) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Outcome) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Outcome) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Outcome) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Outcome) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Outcome) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Outcome) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::measure::Tally as _;
const _: () = { fn shape(it: &mpls_te_plan::measure::Tally) { match it { mpls_te_plan::measure::Tally { .. } => { } } } };
const _: () = { fn call(a0: u64) -> mpls_te_plan::measure::Tally { let _: fn(u64) -> mpls_te_plan::measure::Tally = <mpls_te_plan::measure::Tally>::new; <mpls_te_plan::measure::Tally>::new(a0) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::measure::Tally) -> mpls_te_plan::measure::Measures { let _: fn(&'this mpls_te_plan::measure::Tally) -> mpls_te_plan::measure::Measures = <mpls_te_plan::measure::Tally>::measures; <mpls_te_plan::measure::Tally>::measures(a0) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_plan::measure::Tally, a1: mpls_te_plan::measure::Outcome) { let _: fn(&'this mut mpls_te_plan::measure::Tally, mpls_te_plan::measure::Outcome) = <mpls_te_plan::measure::Tally>::add; <mpls_te_plan::measure::Tally>::add(a0, a1) } };
const _: () = { fn is(it: mpls_te_plan::measure::Tally) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Tally) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Tally) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Tally) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Tally) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Tally) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::measure::Tally) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::partition as _;

use mpls_te_plan::partition::Hop as _;
const _: () = { fn shape(it: &mpls_te_plan::partition::Hop) { match it { mpls_te_plan::partition::Hop { service: f0, buffer: f1, other: f2 } => { of(f0).is::<f64>(); of(f1).is::<f64>(); of(f2).is::<f64>(); } } } };
const _: () = { fn is(it: mpls_te_plan::partition::Hop) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Hop) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Hop) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Hop) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Hop) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Hop) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Hop) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Hop) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Hop) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::partition::Objective as _;
const _: () = { fn shape(it: &mpls_te_plan::partition::Objective) { match it { mpls_te_plan::partition::Objective::Loss => { } mpls_te_plan::partition::Objective::Tcp => { } } } };
const _: () = { assert!(mpls_te_plan::partition::Objective::Loss as i128 == 0); };
const _: () = { assert!(mpls_te_plan::partition::Objective::Tcp as i128 == 1); };
const _: () = { fn is(it: mpls_te_plan::partition::Objective) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Objective) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Objective) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Objective) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Objective) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Objective) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Objective) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Objective) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Objective) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Objective) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Objective) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::partition::Partitioner as _;
const _: () = { fn shape(it: &mpls_te_plan::partition::Partitioner) { match it { mpls_te_plan::partition::Partitioner { bins: f0, interval: f1, .. } => { of(f0).is::<std::vec::Vec<usize>>(); of(f1).is::<mpls_te_common::units::Nanos>(); } } } };
const _: () = { fn call(a0: usize) -> mpls_te_plan::partition::Partitioner { let _: fn(usize) -> mpls_te_plan::partition::Partitioner = <mpls_te_plan::partition::Partitioner>::new; <mpls_te_plan::partition::Partitioner>::new(a0) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_plan::partition::Partitioner, a1: mpls_te_plan::partition::Problem) -> usize { let _: fn(&'this mut mpls_te_plan::partition::Partitioner, mpls_te_plan::partition::Problem) -> usize = <mpls_te_plan::partition::Partitioner>::update; <mpls_te_plan::partition::Partitioner>::update(a0, a1) } };
const _: () = { fn is(it: mpls_te_plan::partition::Partitioner) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Partitioner) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Partitioner) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Partitioner) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Partitioner) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Partitioner) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Partitioner) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::partition::PathModel as _;
const _: () = { fn shape(it: &mpls_te_plan::partition::PathModel) { match it { mpls_te_plan::partition::PathModel { hops: f0, delay: f1 } => { of(f0).is::<std::vec::Vec<mpls_te_plan::partition::Hop>>(); of(f1).is::<f64>(); } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::partition::PathModel, a1: f64) -> f64 { let _: fn(&'this mpls_te_plan::partition::PathModel, f64) -> f64 = <mpls_te_plan::partition::PathModel>::loss; <mpls_te_plan::partition::PathModel>::loss(a0, a1) } };
const _: () = { fn is(it: mpls_te_plan::partition::PathModel) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::partition::PathModel) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::partition::PathModel) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::partition::PathModel) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::partition::PathModel) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::partition::PathModel) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::partition::PathModel) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::partition::PathModel) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::partition::Problem as _;
const _: () = { fn shape(it: &mpls_te_plan::partition::Problem) { match it { mpls_te_plan::partition::Problem { offered: f0, paths: f1, objective: f2 } => { of(f0).is::<f64>(); of(f1).is::<std::vec::Vec<mpls_te_plan::partition::PathModel>>(); of(f2).is::<mpls_te_plan::partition::Objective>(); } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::partition::Problem) -> std::vec::Vec<f64> { let _: fn(&'this mpls_te_plan::partition::Problem) -> std::vec::Vec<f64> = <mpls_te_plan::partition::Problem>::solve; <mpls_te_plan::partition::Problem>::solve(a0) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::partition::Problem, a1: &[f64]) -> f64 { let _: fn(&'this mpls_te_plan::partition::Problem, &[f64]) -> f64 = <mpls_te_plan::partition::Problem>::cost; <mpls_te_plan::partition::Problem>::cost(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::partition::Problem, a1: &[f64]) -> f64 { let _: fn(&'this mpls_te_plan::partition::Problem, &[f64]) -> f64 = <mpls_te_plan::partition::Problem>::loss; <mpls_te_plan::partition::Problem>::loss(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::partition::Problem, a1: &mpls_te_plan::partition::Problem, a2: &[f64]) -> std::vec::Vec<f64> { let _: fn(&'this mpls_te_plan::partition::Problem, &mpls_te_plan::partition::Problem, &[f64]) -> std::vec::Vec<f64> = <mpls_te_plan::partition::Problem>::follow; <mpls_te_plan::partition::Problem>::follow(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::partition::Problem, a1: usize) -> std::vec::Vec<usize> { let _: fn(&'this mpls_te_plan::partition::Problem, usize) -> std::vec::Vec<usize> = <mpls_te_plan::partition::Problem>::best_bins; <mpls_te_plan::partition::Problem>::best_bins(a0, a1) } };
const _: () = { fn is(it: mpls_te_plan::partition::Problem) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Problem) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Problem) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Problem) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Problem) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Problem) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::partition::Problem) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::partition::blocking as _;
const _: () = { fn call(a0: f64, a1: f64) -> f64 { let _: fn(f64, f64) -> f64 = mpls_te_plan::partition::blocking; mpls_te_plan::partition::blocking(a0, a1) } };

use mpls_te_plan::partition::to_shares as _;
const _: () = { fn call(a0: &[usize]) -> std::vec::Vec<f64> { let _: fn(&[usize]) -> std::vec::Vec<f64> = mpls_te_plan::partition::to_shares; mpls_te_plan::partition::to_shares(a0) } };

use mpls_te_plan::paths as _;

use mpls_te_plan::paths::Graph as _;
const _: () = { fn shape<'a>(it: &mpls_te_plan::paths::Graph<'a>) { match it { mpls_te_plan::paths::Graph { topology: f0, .. } => { of(f0).is::<&'a mpls_te_plan::topology::Topology>(); } } } };
const _: () = { fn call<'a, 'this>(a0: &'this mpls_te_plan::paths::Graph<'a>, a1: u32) -> f64 { let _: fn(&'this mpls_te_plan::paths::Graph<'a>, u32) -> f64 = <mpls_te_plan::paths::Graph<'a>>::length; <mpls_te_plan::paths::Graph<'a>>::length(a0, a1) } };
const _: () = { fn call<'a, 'this>(a0: &'this mpls_te_plan::paths::Graph<'a>, a1: usize) -> impl std::iter::Iterator<Item = (u32, usize)> { <mpls_te_plan::paths::Graph<'a>>::leaving(a0, a1) } };
const _: () = { fn call<'a, 'this>(a0: &'this mpls_te_plan::paths::Graph<'a>, a1: usize, a2: std::option::Option<usize>, a3: impl std::ops::Fn(u32) -> std::option::Option<f64>) -> mpls_te_plan::paths::Tree<'a> { <mpls_te_plan::paths::Graph<'a>>::tree(a0, a1, a2, a3) } };
const _: () = { fn call<'a, 'this>(a0: &'this mpls_te_plan::paths::Graph<'a>, a1: usize, a2: usize, a3: impl std::ops::Fn(u32) -> bool) -> std::option::Option<mpls_te_plan::paths::Path> { <mpls_te_plan::paths::Graph<'a>>::shortest(a0, a1, a2, a3) } };
const _: () = { fn call<'a, 'this>(a0: &'this mpls_te_plan::paths::Graph<'a>, a1: usize, a2: usize, a3: impl std::ops::Fn(u32) -> std::option::Option<f64>) -> std::option::Option<mpls_te_plan::paths::Path> { <mpls_te_plan::paths::Graph<'a>>::cheapest(a0, a1, a2, a3) } };
const _: () = { fn call<'a>(a0: &'a mpls_te_plan::topology::Topology) -> mpls_te_plan::paths::Graph<'a> { let _: fn(&'a mpls_te_plan::topology::Topology) -> mpls_te_plan::paths::Graph<'a> = <mpls_te_plan::paths::Graph<'a>>::new; <mpls_te_plan::paths::Graph<'a>>::new(a0) } };
const _: () = { fn is<'a>(it: mpls_te_plan::paths::Graph<'a>) -> impl std::marker::Send { it } };
const _: () = { fn is<'a>(it: mpls_te_plan::paths::Graph<'a>) -> impl std::marker::Sync { it } };
const _: () = { fn is<'a>(it: mpls_te_plan::paths::Graph<'a>) -> impl std::marker::Unpin { it } };
const _: () = { fn is<'a>(it: mpls_te_plan::paths::Graph<'a>) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is<'a>(it: mpls_te_plan::paths::Graph<'a>) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::paths::Path as _;
const _: () = { fn shape(it: &mpls_te_plan::paths::Path) { of(it).is::<std::vec::Vec<u32>>(); } };

use mpls_te_plan::paths::Tree as _;
const _: () = { fn shape<'a>(it: &mpls_te_plan::paths::Tree<'a>) { match it { mpls_te_plan::paths::Tree { costs: f0, .. } => { of(f0).is::<std::vec::Vec<f64>>(); } } } };
const _: () = { fn call<'it, 'this>(a0: &'this mpls_te_plan::paths::Tree<'it>, a1: usize) -> std::option::Option<mpls_te_plan::paths::Path> { let _: fn(&'this mpls_te_plan::paths::Tree<'it>, usize) -> std::option::Option<mpls_te_plan::paths::Path> = <mpls_te_plan::paths::Tree<'it>>::path_to; <mpls_te_plan::paths::Tree<'it>>::path_to(a0, a1) } };
const _: () = { fn is<'a>(it: mpls_te_plan::paths::Tree<'a>) -> impl std::marker::Send { it } };
const _: () = { fn is<'a>(it: mpls_te_plan::paths::Tree<'a>) -> impl std::marker::Sync { it } };
const _: () = { fn is<'a>(it: mpls_te_plan::paths::Tree<'a>) -> impl std::marker::Unpin { it } };
const _: () = { fn is<'a>(it: mpls_te_plan::paths::Tree<'a>) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is<'a>(it: mpls_te_plan::paths::Tree<'a>) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::plan as _;

use mpls_te_plan::plan::Algorithm as _;
const _: () = { fn shape(it: &mpls_te_plan::plan::Algorithm) { match it { mpls_te_plan::plan::Algorithm::Disjoint { find_pair: f0 } => { of(f0).is::<bool>(); } mpls_te_plan::plan::Algorithm::KShortest(f0) => { of(f0).is::<usize>(); } mpls_te_plan::plan::Algorithm::Cspf => { } mpls_te_plan::plan::Algorithm::Bspr => { } } } };
const _: () = { fn is(it: mpls_te_plan::plan::Algorithm) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Algorithm) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Algorithm) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Algorithm) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Algorithm) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Algorithm) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Algorithm) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Algorithm) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Algorithm) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Algorithm) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::plan::Lsp as _;
const _: () = { fn shape(it: &mpls_te_plan::plan::Lsp) { match it { mpls_te_plan::plan::Lsp { path: f0, share: f1, label: f2 } => { of(f0).is::<mpls_te_plan::paths::Path>(); of(f1).is::<f64>(); of(f2).is::<u32>(); } } } };
const _: () = { fn is(it: mpls_te_plan::plan::Lsp) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Lsp) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Lsp) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Lsp) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Lsp) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Lsp) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Lsp) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Lsp) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::plan::Plan as _;
const _: () = { fn shape(it: &mpls_te_plan::plan::Plan) { match it { mpls_te_plan::plan::Plan { tunnels: f0, unreachable: f1 } => { of(f0).is::<std::vec::Vec<mpls_te_plan::plan::Tunnel>>(); of(f1).is::<std::vec::Vec<(usize, usize)>>(); } } } };
const _: () = { fn call(a0: &mpls_te_plan::topology::Topology, a1: mpls_te_plan::plan::Algorithm) -> mpls_te_plan::plan::Plan { let _: fn(&mpls_te_plan::topology::Topology, mpls_te_plan::plan::Algorithm) -> mpls_te_plan::plan::Plan = <mpls_te_plan::plan::Plan>::new; <mpls_te_plan::plan::Plan>::new(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::plan::Plan, a1: &mpls_te_plan::topology::Topology) -> std::vec::Vec<f64> { let _: fn(&'this mpls_te_plan::plan::Plan, &mpls_te_plan::topology::Topology) -> std::vec::Vec<f64> = <mpls_te_plan::plan::Plan>::loads; <mpls_te_plan::plan::Plan>::loads(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::plan::Plan, a1: &mpls_te_plan::topology::Topology) -> std::vec::Vec<f64> { let _: fn(&'this mpls_te_plan::plan::Plan, &mpls_te_plan::topology::Topology) -> std::vec::Vec<f64> = <mpls_te_plan::plan::Plan>::utilizations; <mpls_te_plan::plan::Plan>::utilizations(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::plan::Plan, a1: usize, a2: usize) -> std::option::Option<usize> { let _: fn(&'this mpls_te_plan::plan::Plan, usize, usize) -> std::option::Option<usize> = <mpls_te_plan::plan::Plan>::tunnel; <mpls_te_plan::plan::Plan>::tunnel(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_plan::plan::Plan, a1: &mpls_te_plan::topology::Topology) { let _: fn(&'this mut mpls_te_plan::plan::Plan, &mpls_te_plan::topology::Topology) = <mpls_te_plan::plan::Plan>::spread; <mpls_te_plan::plan::Plan>::spread(a0, a1) } };
const _: () = { fn is(it: mpls_te_plan::plan::Plan) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Plan) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Plan) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Plan) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Plan) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Plan) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Plan) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Plan) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Plan) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::plan::Tunnel as _;
const _: () = { fn shape(it: &mpls_te_plan::plan::Tunnel) { match it { mpls_te_plan::plan::Tunnel { from: f0, to: f1, demand: f2, rejected: f3, lsps: f4 } => { of(f0).is::<usize>(); of(f1).is::<usize>(); of(f2).is::<mpls_te_common::units::Rate>(); of(f3).is::<mpls_te_common::units::Rate>(); of(f4).is::<std::vec::Vec<mpls_te_plan::plan::Lsp>>(); } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::plan::Tunnel) -> bool { let _: fn(&'this mpls_te_plan::plan::Tunnel) -> bool = <mpls_te_plan::plan::Tunnel>::is_protected; <mpls_te_plan::plan::Tunnel>::is_protected(a0) } };
const _: () = { fn is(it: mpls_te_plan::plan::Tunnel) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Tunnel) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Tunnel) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Tunnel) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Tunnel) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Tunnel) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Tunnel) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::plan::Tunnel) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::plan::fit as _;
const _: () = { fn call(a0: &mpls_te_plan::paths::Graph<'_>, a1: &[f64], a2: (usize, usize), a3: f64, a4: bool) -> std::option::Option<mpls_te_plan::paths::Path> { let _: fn(&mpls_te_plan::paths::Graph<'_>, &[f64], (usize, usize), f64, bool) -> std::option::Option<mpls_te_plan::paths::Path> = mpls_te_plan::plan::fit; mpls_te_plan::plan::fit(a0, a1, a2, a3, a4) } };

use mpls_te_plan::plan::pairs as _;
const _: () = { fn call(a0: &mpls_te_plan::topology::Topology) -> std::collections::BTreeMap<(usize, usize), mpls_te_common::units::Rate> { let _: fn(&mpls_te_plan::topology::Topology) -> std::collections::BTreeMap<(usize, usize), mpls_te_common::units::Rate> = mpls_te_plan::plan::pairs; mpls_te_plan::plan::pairs(a0) } };

use mpls_te_plan::plan::price as _;
const _: () = { fn call(a0: f64, a1: f64, a2: f64) -> f64 { let _: fn(f64, f64, f64) -> f64 = mpls_te_plan::plan::price; mpls_te_plan::plan::price(a0, a1, a2) } };

use mpls_te_plan::quantity as _;

use mpls_te_plan::quantity::FractionValue as _;
const _: () = { fn shape(it: &mpls_te_plan::quantity::FractionValue) { match it { mpls_te_plan::quantity::FractionValue(f0) => { of(f0).is::<mpls_te_common::units::Fraction>(); } } } };
const _: () = { fn is(it: mpls_te_plan::quantity::FractionValue) -> impl mpls_te_plan::quantity::Written { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::FractionValue) -> impl schemars::JsonSchema { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::FractionValue) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::FractionValue) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::FractionValue) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::FractionValue) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::FractionValue) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::FractionValue) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::FractionValue) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::FractionValue) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_plan::quantity::FractionValue) -> impl serde::Deserialize<'de> { it } };

use mpls_te_plan::quantity::RateValue as _;
const _: () = { fn shape(it: &mpls_te_plan::quantity::RateValue) { match it { mpls_te_plan::quantity::RateValue(f0) => { of(f0).is::<mpls_te_common::units::Rate>(); } } } };
const _: () = { fn is(it: mpls_te_plan::quantity::RateValue) -> impl mpls_te_plan::quantity::Written { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::RateValue) -> impl schemars::JsonSchema { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::RateValue) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::RateValue) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::RateValue) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::RateValue) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::RateValue) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::RateValue) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::RateValue) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::RateValue) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_plan::quantity::RateValue) -> impl serde::Deserialize<'de> { it } };

use mpls_te_plan::quantity::SizeValue as _;
const _: () = { fn shape(it: &mpls_te_plan::quantity::SizeValue) { match it { mpls_te_plan::quantity::SizeValue(f0) => { of(f0).is::<u32>(); } } } };
const _: () = { fn is(it: mpls_te_plan::quantity::SizeValue) -> impl mpls_te_plan::quantity::Written { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::SizeValue) -> impl schemars::JsonSchema { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::SizeValue) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::SizeValue) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::SizeValue) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::SizeValue) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::SizeValue) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::SizeValue) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::SizeValue) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::SizeValue) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_plan::quantity::SizeValue) -> impl serde::Deserialize<'de> { it } };

use mpls_te_plan::quantity::TimeValue as _;
const _: () = { fn shape(it: &mpls_te_plan::quantity::TimeValue) { match it { mpls_te_plan::quantity::TimeValue(f0) => { of(f0).is::<mpls_te_common::units::Nanos>(); } } } };
const _: () = { fn is(it: mpls_te_plan::quantity::TimeValue) -> impl mpls_te_plan::quantity::Written { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::TimeValue) -> impl schemars::JsonSchema { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::TimeValue) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::TimeValue) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::TimeValue) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::TimeValue) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::TimeValue) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::TimeValue) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::TimeValue) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::TimeValue) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_plan::quantity::TimeValue) -> impl serde::Deserialize<'de> { it } };

use mpls_te_plan::quantity::Written as _;
const _: () = { fn value<It>() where It: mpls_te_plan::quantity::Written { of(&const { <It as mpls_te_plan::quantity::Written>::EXPECTED }).is::<&str>(); } };
const _: () = { fn call<It>(a0: &str) -> std::result::Result<It, std::string::String> where It: mpls_te_plan::quantity::Written { let _: fn(&str) -> std::result::Result<It, std::string::String> = <It as mpls_te_plan::quantity::Written>::parse; <It as mpls_te_plan::quantity::Written>::parse(a0) } };
const _: () = { struct Ours<It>(It); impl<It: mpls_te_plan::quantity::Written> mpls_te_plan::quantity::Written for Ours<It> { const EXPECTED: &str = It::EXPECTED; fn parse(text: &str) -> std::result::Result<Self, std::string::String> { loop {} } } };
const _: () = { fn is(it: mpls_te_plan::address::Address) -> impl mpls_te_plan::quantity::Written { it } };
const _: () = { fn is(it: mpls_te_plan::address::PortsValue) -> impl mpls_te_plan::quantity::Written { it } };
const _: () = { fn is(it: mpls_te_plan::address::Prefix) -> impl mpls_te_plan::quantity::Written { it } };
const _: () = { fn is(it: mpls_te_plan::address::ProtocolValue) -> impl mpls_te_plan::quantity::Written { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::FractionValue) -> impl mpls_te_plan::quantity::Written { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::RateValue) -> impl mpls_te_plan::quantity::Written { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::SizeValue) -> impl mpls_te_plan::quantity::Written { it } };
const _: () = { fn is(it: mpls_te_plan::quantity::TimeValue) -> impl mpls_te_plan::quantity::Written { it } };

use mpls_te_plan::quantity::deserialize as _;
const _: () = { fn call<'de, T, D>(a0: D) -> std::result::Result<T, D::Error> where T: mpls_te_plan::quantity::Written, D: serde::Deserializer<'de> { let _: fn(D) -> std::result::Result<T, D::Error> = mpls_te_plan::quantity::deserialize::<T, D>; mpls_te_plan::quantity::deserialize::<T, D>(a0) } };

use mpls_te_plan::quantity::fraction as _;
const _: () = { fn call(a0: &str) -> std::result::Result<mpls_te_common::units::Fraction, std::string::String> { let _: fn(&str) -> std::result::Result<mpls_te_common::units::Fraction, std::string::String> = mpls_te_plan::quantity::fraction; mpls_te_plan::quantity::fraction(a0) } };

use mpls_te_plan::quantity::rate as _;
const _: () = { fn call(a0: &str) -> std::result::Result<mpls_te_common::units::Rate, std::string::String> { let _: fn(&str) -> std::result::Result<mpls_te_common::units::Rate, std::string::String> = mpls_te_plan::quantity::rate; mpls_te_plan::quantity::rate(a0) } };

use mpls_te_plan::quantity::show_time as _;
const _: () = { fn call(a0: mpls_te_common::units::Nanos) -> std::string::String { let _: fn(mpls_te_common::units::Nanos) -> std::string::String = mpls_te_plan::quantity::show_time; mpls_te_plan::quantity::show_time(a0) } };

use mpls_te_plan::quantity::size as _;
const _: () = { fn call(a0: &str) -> std::result::Result<u32, std::string::String> { let _: fn(&str) -> std::result::Result<u32, std::string::String> = mpls_te_plan::quantity::size; mpls_te_plan::quantity::size(a0) } };

use mpls_te_plan::quantity::time as _;
const _: () = { fn call(a0: &str) -> std::result::Result<mpls_te_common::units::Nanos, std::string::String> { let _: fn(&str) -> std::result::Result<mpls_te_common::units::Nanos, std::string::String> = mpls_te_plan::quantity::time; mpls_te_plan::quantity::time(a0) } };

use mpls_te_plan::quantity::to_fraction as _;
const _: () = { fn call(a0: f64) -> mpls_te_common::units::Fraction { let _: fn(f64) -> mpls_te_common::units::Fraction = mpls_te_plan::quantity::to_fraction; mpls_te_plan::quantity::to_fraction(a0) } };

use mpls_te_plan::random as _;

use mpls_te_plan::random::Random as _;
const _: () = { fn shape(it: &mpls_te_plan::random::Random) { match it { mpls_te_plan::random::Random { .. } => { } } } };
const _: () = { fn call(a0: u64, a1: u64) -> mpls_te_plan::random::Random { let _: fn(u64, u64) -> mpls_te_plan::random::Random = <mpls_te_plan::random::Random>::new; <mpls_te_plan::random::Random>::new(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_plan::random::Random) -> f64 { let _: fn(&'this mut mpls_te_plan::random::Random) -> f64 = <mpls_te_plan::random::Random>::unit; <mpls_te_plan::random::Random>::unit(a0) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_plan::random::Random) -> u64 { let _: fn(&'this mut mpls_te_plan::random::Random) -> u64 = <mpls_te_plan::random::Random>::bits; <mpls_te_plan::random::Random>::bits(a0) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_plan::random::Random, a1: f64) -> f64 { let _: fn(&'this mut mpls_te_plan::random::Random, f64) -> f64 = <mpls_te_plan::random::Random>::exponential; <mpls_te_plan::random::Random>::exponential(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_plan::random::Random, a1: f64, a2: f64) -> f64 { let _: fn(&'this mut mpls_te_plan::random::Random, f64, f64) -> f64 = <mpls_te_plan::random::Random>::between; <mpls_te_plan::random::Random>::between(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_plan::random::Random, a1: usize) -> usize { let _: fn(&'this mut mpls_te_plan::random::Random, usize) -> usize = <mpls_te_plan::random::Random>::below; <mpls_te_plan::random::Random>::below(a0, a1) } };
const _: () = { fn is(it: mpls_te_plan::random::Random) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::random::Random) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::random::Random) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::random::Random) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::random::Random) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::random::Random) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::random::Random) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::scheme as _;

use mpls_te_plan::scheme::Scheme as _;
const _: () = { fn shape(it: &mpls_te_plan::scheme::Scheme) { match it { mpls_te_plan::scheme::Scheme::Plain => { } mpls_te_plan::scheme::Scheme::Ecmp => { } mpls_te_plan::scheme::Scheme::Single => { } mpls_te_plan::scheme::Scheme::Rer => { } mpls_te_plan::scheme::Scheme::ShortestDelay => { } mpls_te_plan::scheme::Scheme::PacketRer => { } mpls_te_plan::scheme::Scheme::PacketShortestDelay => { } } } };
const _: () = { assert!(mpls_te_plan::scheme::Scheme::Plain as i128 == 0); };
const _: () = { assert!(mpls_te_plan::scheme::Scheme::Ecmp as i128 == 1); };
const _: () = { assert!(mpls_te_plan::scheme::Scheme::Single as i128 == 2); };
const _: () = { assert!(mpls_te_plan::scheme::Scheme::Rer as i128 == 3); };
const _: () = { assert!(mpls_te_plan::scheme::Scheme::ShortestDelay as i128 == 4); };
const _: () = { assert!(mpls_te_plan::scheme::Scheme::PacketRer as i128 == 5); };
const _: () = { assert!(mpls_te_plan::scheme::Scheme::PacketShortestDelay as i128 == 6); };
const _: () = { fn call(a0: mpls_te_plan::scheme::Scheme) -> &'static str { let _: fn(mpls_te_plan::scheme::Scheme) -> &'static str = <mpls_te_plan::scheme::Scheme>::name; <mpls_te_plan::scheme::Scheme>::name(a0) } };
const _: () = { fn call(a0: mpls_te_plan::scheme::Scheme) -> bool { let _: fn(mpls_te_plan::scheme::Scheme) -> bool = <mpls_te_plan::scheme::Scheme>::has_priority; <mpls_te_plan::scheme::Scheme>::has_priority(a0) } };
const _: () = { fn call(a0: mpls_te_plan::scheme::Scheme) -> bool { let _: fn(mpls_te_plan::scheme::Scheme) -> bool = <mpls_te_plan::scheme::Scheme>::has_rate_control; <mpls_te_plan::scheme::Scheme>::has_rate_control(a0) } };
const _: () = { fn call(a0: mpls_te_plan::scheme::Scheme) -> bool { let _: fn(mpls_te_plan::scheme::Scheme) -> bool = <mpls_te_plan::scheme::Scheme>::is_per_packet; <mpls_te_plan::scheme::Scheme>::is_per_packet(a0) } };
const _: () = { fn call(a0: mpls_te_plan::scheme::Scheme, a1: mpls_te_common::policy::Rer) -> (&'static str, mpls_te_common::policy::Policy) { let _: fn(mpls_te_plan::scheme::Scheme, mpls_te_common::policy::Rer) -> (&'static str, mpls_te_common::policy::Policy) = <mpls_te_plan::scheme::Scheme>::policy; <mpls_te_plan::scheme::Scheme>::policy(a0, a1) } };
const _: () = { fn is(it: mpls_te_plan::scheme::Scheme) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_plan::scheme::Scheme) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::scheme::Scheme) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_plan::scheme::Scheme) -> impl std::cmp::Ord { it } };
const _: () = { fn is(it: mpls_te_plan::scheme::Scheme) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::scheme::Scheme) -> impl std::cmp::PartialOrd { it } };
const _: () = { fn is(it: mpls_te_plan::scheme::Scheme) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::scheme::Scheme) -> impl std::fmt::Display { it } };
const _: () = { fn is(it: mpls_te_plan::scheme::Scheme) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_plan::scheme::Scheme) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::scheme::Scheme) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::scheme::Scheme) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::scheme::Scheme) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::scheme::Scheme) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::scheme::Scheme) -> impl std::str::FromStr<Err = std::string::String> { it } };
const _: () = { fn value() { of(&const { <mpls_te_plan::scheme::Scheme>::ALL }).is::<[mpls_te_plan::scheme::Scheme; 7]>(); } };

use mpls_te_plan::source as _;

use mpls_te_plan::source::At as _;
const _: () = { fn shape<T>(it: &mpls_te_plan::source::At<T>) { match it { mpls_te_plan::source::At { .. } => { } } } };
const _: () = { fn call<'this, T>(a0: &'this mpls_te_plan::source::At<T>) -> std::ops::Range<usize> { let _: fn(&'this mpls_te_plan::source::At<T>) -> std::ops::Range<usize> = <mpls_te_plan::source::At<T>>::span; <mpls_te_plan::source::At<T>>::span(a0) } };
const _: () = { fn is<'de, T>(it: mpls_te_plan::source::At<T>) -> impl serde::Deserialize<'de> where T: serde::Deserialize<'de> { it } };
const _: () = { fn is<T>(it: mpls_te_plan::source::At<T>) -> impl schemars::JsonSchema where T: schemars::JsonSchema { it } };
const _: () = { fn is<T>(it: mpls_te_plan::source::At<T>) -> impl std::clone::Clone where T: std::clone::Clone { it } };
const _: () = { fn is<T>(it: mpls_te_plan::source::At<T>) -> impl std::fmt::Debug where T: std::fmt::Debug { it } };
const _: () = { fn is<T>(it: mpls_te_plan::source::At<T>) -> impl std::marker::Send where T: std::marker::Send { it } };
const _: () = { fn is<T>(it: mpls_te_plan::source::At<T>) -> impl std::marker::Sync where T: std::marker::Sync { it } };
const _: () = { fn is<T>(it: mpls_te_plan::source::At<T>) -> impl std::marker::Unpin where T: std::marker::Unpin { it } };
const _: () = { fn is<T>(it: mpls_te_plan::source::At<T>) -> impl std::ops::Deref<Target = T> { it } };
const _: () = { fn is<T>(it: mpls_te_plan::source::At<T>) -> impl std::panic::RefUnwindSafe where T: std::panic::RefUnwindSafe { it } };
const _: () = { fn is<T>(it: mpls_te_plan::source::At<T>) -> impl std::panic::UnwindSafe where T: std::panic::UnwindSafe { it } };

use mpls_te_plan::source::Error as _;
const _: () = { fn shape(it: &mpls_te_plan::source::Error) { match it { mpls_te_plan::source::Error { .. } => { } } } };
const _: () = { fn call(a0: impl std::convert::Into<std::string::String>) -> mpls_te_plan::source::Error { <mpls_te_plan::source::Error>::new(a0) } };
const _: () = { fn is(it: mpls_te_plan::source::Error) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::source::Error) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_plan::source::Error) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::source::Error) -> impl std::error::Error { it } };
const _: () = { fn is(it: mpls_te_plan::source::Error) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::source::Error) -> impl std::fmt::Display { it } };
const _: () = { fn is(it: mpls_te_plan::source::Error) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::source::Error) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::source::Error) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::source::Error) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::source::Error) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::source::MAX_FILE as _;
const _: () = { fn value() { of(&const { mpls_te_plan::source::MAX_FILE }).is::<usize>(); } };

use mpls_te_plan::source::Source as _;
const _: () = { fn shape(it: &mpls_te_plan::source::Source) { match it { mpls_te_plan::source::Source { name: f0, text: f1 } => { of(f0).is::<std::string::String>(); of(f1).is::<std::string::String>(); } } } };
const _: () = { fn call(a0: &std::path::Path) -> std::result::Result<mpls_te_plan::source::Source, mpls_te_plan::source::Error> { let _: fn(&std::path::Path) -> std::result::Result<mpls_te_plan::source::Source, mpls_te_plan::source::Error> = <mpls_te_plan::source::Source>::read; <mpls_te_plan::source::Source>::read(a0) } };
const _: () = { fn call(a0: &str, a1: &[u8]) -> std::result::Result<mpls_te_plan::source::Source, mpls_te_plan::source::Error> { let _: fn(&str, &[u8]) -> std::result::Result<mpls_te_plan::source::Source, mpls_te_plan::source::Error> = <mpls_te_plan::source::Source>::decode; <mpls_te_plan::source::Source>::decode(a0, a1) } };
const _: () = { fn call<'this, T>(a0: &'this mpls_te_plan::source::Source, a1: i64) -> std::result::Result<T, mpls_te_plan::source::Error> where T: serde::de::DeserializeOwned { let _: fn(&'this mpls_te_plan::source::Source, i64) -> std::result::Result<T, mpls_te_plan::source::Error> = <mpls_te_plan::source::Source>::toml::<T>; <mpls_te_plan::source::Source>::toml::<T>(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::source::Source, a1: std::ops::Range<usize>, a2: impl std::fmt::Display) -> mpls_te_plan::source::Error { <mpls_te_plan::source::Source>::error(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::source::Source, a1: usize) -> usize { let _: fn(&'this mpls_te_plan::source::Source, usize) -> usize = <mpls_te_plan::source::Source>::line_of; <mpls_te_plan::source::Source>::line_of(a0, a1) } };
const _: () = { fn is(it: mpls_te_plan::source::Source) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::source::Source) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::source::Source) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::source::Source) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::source::Source) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::source::Source) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::source::Source) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::source::printable as _;
const _: () = { fn call(a0: &str) -> std::string::String { let _: fn(&str) -> std::string::String = mpls_te_plan::source::printable; mpls_te_plan::source::printable(a0) } };

use mpls_te_plan::statistics as _;

use mpls_te_plan::statistics::Estimate as _;
const _: () = { fn shape(it: &mpls_te_plan::statistics::Estimate) { match it { mpls_te_plan::statistics::Estimate { mean: f0, ci95: f1 } => { of(f0).is::<f64>(); of(f1).is::<std::option::Option<f64>>(); } } } };
const _: () = { fn call(a0: impl std::iter::IntoIterator<Item = f64>) -> mpls_te_plan::statistics::Estimate { <mpls_te_plan::statistics::Estimate>::of(a0) } };
const _: () = { fn call(a0: mpls_te_plan::statistics::Estimate) -> f64 { let _: fn(mpls_te_plan::statistics::Estimate) -> f64 = <mpls_te_plan::statistics::Estimate>::error; <mpls_te_plan::statistics::Estimate>::error(a0) } };
const _: () = { fn call(a0: mpls_te_plan::statistics::Estimate, a1: impl std::ops::Fn(f64) -> std::string::String) -> std::string::String { <mpls_te_plan::statistics::Estimate>::show(a0, a1) } };
const _: () = { fn is(it: mpls_te_plan::statistics::Estimate) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::statistics::Estimate) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::statistics::Estimate) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::statistics::Estimate) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_plan::statistics::Estimate) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::statistics::Estimate) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::statistics::Estimate) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::statistics::Estimate) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::statistics::Estimate) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::topology as _;

use mpls_te_plan::topology::Defaults as _;
const _: () = { fn shape(it: &mpls_te_plan::topology::Defaults) { match it { mpls_te_plan::topology::Defaults { rate: f0, delay: f1 } => { of(f0).is::<mpls_te_common::units::Rate>(); of(f1).is::<mpls_te_common::units::Nanos>(); } } } };
const _: () = { fn is(it: mpls_te_plan::topology::Defaults) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Defaults) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Defaults) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Defaults) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Defaults) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Defaults) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Defaults) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Defaults) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Defaults) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::topology::Demand as _;
const _: () = { fn shape(it: &mpls_te_plan::topology::Demand) { match it { mpls_te_plan::topology::Demand { from: f0, to: f1, rate: f2, class: f3 } => { of(f0).is::<usize>(); of(f1).is::<usize>(); of(f2).is::<mpls_te_common::units::Rate>(); of(f3).is::<std::option::Option<std::string::String>>(); } } } };
const _: () = { fn is(it: mpls_te_plan::topology::Demand) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Demand) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Demand) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Demand) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Demand) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Demand) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Demand) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Demand) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::topology::Link as _;
const _: () = { fn shape(it: &mpls_te_plan::topology::Link) { match it { mpls_te_plan::topology::Link { from: f0, to: f1, rate: f2, delay: f3, interface: f4, address: f5 } => { of(f0).is::<usize>(); of(f1).is::<usize>(); of(f2).is::<mpls_te_common::units::Rate>(); of(f3).is::<mpls_te_common::units::Nanos>(); of(f4).is::<std::option::Option<std::string::String>>(); of(f5).is::<std::option::Option<std::net::IpAddr>>(); } } } };
const _: () = { fn is(it: mpls_te_plan::topology::Link) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Link) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Link) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Link) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Link) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Link) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Link) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Link) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Link) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::topology::MAX_DEPTH as _;
const _: () = { fn value() { of(&const { mpls_te_plan::topology::MAX_DEPTH }).is::<usize>(); } };

use mpls_te_plan::topology::MAX_NODES as _;
const _: () = { fn value() { of(&const { mpls_te_plan::topology::MAX_NODES }).is::<usize>(); } };

use mpls_te_plan::topology::Names as _;
const _: () = { fn shape<'a>(it: &mpls_te_plan::topology::Names<'a>) { match it { mpls_te_plan::topology::Names { .. } => { } } } };
const _: () = { fn call<'a, 'this>(a0: &'this mpls_te_plan::topology::Names<'a>, a1: &str) -> std::result::Result<usize, std::string::String> { let _: fn(&'this mpls_te_plan::topology::Names<'a>, &str) -> std::result::Result<usize, std::string::String> = <mpls_te_plan::topology::Names<'a>>::find; <mpls_te_plan::topology::Names<'a>>::find(a0, a1) } };
const _: () = { fn call<'a>(a0: &'a mpls_te_plan::topology::Topology) -> mpls_te_plan::topology::Names<'a> { let _: fn(&'a mpls_te_plan::topology::Topology) -> mpls_te_plan::topology::Names<'a> = <mpls_te_plan::topology::Names<'a>>::new; <mpls_te_plan::topology::Names<'a>>::new(a0) } };
const _: () = { fn is<'a>(it: mpls_te_plan::topology::Names<'a>) -> impl std::marker::Send { it } };
const _: () = { fn is<'a>(it: mpls_te_plan::topology::Names<'a>) -> impl std::marker::Sync { it } };
const _: () = { fn is<'a>(it: mpls_te_plan::topology::Names<'a>) -> impl std::marker::Unpin { it } };
const _: () = { fn is<'a>(it: mpls_te_plan::topology::Names<'a>) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is<'a>(it: mpls_te_plan::topology::Names<'a>) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::topology::Node as _;
const _: () = { fn shape(it: &mpls_te_plan::topology::Node) { match it { mpls_te_plan::topology::Node { name: f0, position: f1, drawn_at: f2, address: f3, prefixes: f4, edge_interfaces: f5, ssh: f6 } => { of(f0).is::<std::string::String>(); of(f1).is::<std::option::Option<(f64, f64)>>(); of(f2).is::<std::option::Option<(f64, f64)>>(); of(f3).is::<std::option::Option<std::net::IpAddr>>(); of(f4).is::<std::vec::Vec<ipnet::IpNet>>(); of(f5).is::<std::option::Option<std::vec::Vec<std::string::String>>>(); of(f6).is::<std::option::Option<std::string::String>>(); } } } };
const _: () = { fn is(it: mpls_te_plan::topology::Node) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Node) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Node) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Node) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Node) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Node) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Node) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Node) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Node) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::topology::Topology as _;
const _: () = { fn shape(it: &mpls_te_plan::topology::Topology) { match it { mpls_te_plan::topology::Topology { nodes: f0, links: f1, demands: f2, warnings: f3 } => { of(f0).is::<std::vec::Vec<mpls_te_plan::topology::Node>>(); of(f1).is::<std::vec::Vec<mpls_te_plan::topology::Link>>(); of(f2).is::<std::vec::Vec<mpls_te_plan::topology::Demand>>(); of(f3).is::<std::vec::Vec<std::string::String>>(); } } } };
const _: () = { fn call(a0: &mpls_te_plan::source::Source, a1: mpls_te_plan::topology::Defaults) -> std::result::Result<mpls_te_plan::topology::Topology, mpls_te_plan::source::Error> { let _: fn(&mpls_te_plan::source::Source, mpls_te_plan::topology::Defaults) -> std::result::Result<mpls_te_plan::topology::Topology, mpls_te_plan::source::Error> = <mpls_te_plan::topology::Topology>::parse; <mpls_te_plan::topology::Topology>::parse(a0, a1) } };
const _: () = { fn call(a0: impl std::iter::IntoIterator<Item = impl std::string::ToString>) -> mpls_te_plan::topology::Topology { <mpls_te_plan::topology::Topology>::with_nodes(a0) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::topology::Topology) -> std::vec::Vec<std::string::String> { let _: fn(&'this mpls_te_plan::topology::Topology) -> std::vec::Vec<std::string::String> = <mpls_te_plan::topology::Topology>::interfaces; <mpls_te_plan::topology::Topology>::interfaces(a0) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::topology::Topology) -> std::vec::Vec<std::string::String> { let _: fn(&'this mpls_te_plan::topology::Topology) -> std::vec::Vec<std::string::String> = <mpls_te_plan::topology::Topology>::slugs; <mpls_te_plan::topology::Topology>::slugs(a0) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::topology::Topology, a1: &[u32]) -> mpls_te_common::units::Rate { let _: fn(&'this mpls_te_plan::topology::Topology, &[u32]) -> mpls_te_common::units::Rate = <mpls_te_plan::topology::Topology>::bottleneck; <mpls_te_plan::topology::Topology>::bottleneck(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::topology::Topology, a1: &[u32]) -> std::vec::Vec<&'this str> { let _: fn(&'this mpls_te_plan::topology::Topology, &[u32]) -> std::vec::Vec<&'this str> = <mpls_te_plan::topology::Topology>::names_along; <mpls_te_plan::topology::Topology>::names_along(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::topology::Topology, a1: u32) -> std::net::IpAddr { let _: fn(&'this mpls_te_plan::topology::Topology, u32) -> std::net::IpAddr = <mpls_te_plan::topology::Topology>::next_hop; <mpls_te_plan::topology::Topology>::next_hop(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::topology::Topology, a1: usize) -> std::net::IpAddr { let _: fn(&'this mpls_te_plan::topology::Topology, usize) -> std::net::IpAddr = <mpls_te_plan::topology::Topology>::address; <mpls_te_plan::topology::Topology>::address(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::topology::Topology, a1: usize) -> std::vec::Vec<ipnet::IpNet> { let _: fn(&'this mpls_te_plan::topology::Topology, usize) -> std::vec::Vec<ipnet::IpNet> = <mpls_te_plan::topology::Topology>::prefixes; <mpls_te_plan::topology::Topology>::prefixes(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_plan::topology::Topology) { let _: fn(&'this mut mpls_te_plan::topology::Topology) = <mpls_te_plan::topology::Topology>::forget_addresses; <mpls_te_plan::topology::Topology>::forget_addresses(a0) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_plan::topology::Topology, a1: &mpls_te_plan::source::Source) -> std::result::Result<(), mpls_te_plan::source::Error> { let _: fn(&'this mut mpls_te_plan::topology::Topology, &mpls_te_plan::source::Source) -> std::result::Result<(), mpls_te_plan::source::Error> = <mpls_te_plan::topology::Topology>::read_demands; <mpls_te_plan::topology::Topology>::read_demands(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_plan::topology::Topology, a1: f64) { let _: fn(&'this mut mpls_te_plan::topology::Topology, f64) = <mpls_te_plan::topology::Topology>::scale; <mpls_te_plan::topology::Topology>::scale(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_plan::topology::Topology, a1: usize, a2: usize, a3: mpls_te_common::units::Rate, a4: mpls_te_common::units::Nanos) { let _: fn(&'this mut mpls_te_plan::topology::Topology, usize, usize, mpls_te_common::units::Rate, mpls_te_common::units::Nanos) = <mpls_te_plan::topology::Topology>::connect; <mpls_te_plan::topology::Topology>::connect(a0, a1, a2, a3, a4) } };
const _: () = { fn is(it: mpls_te_plan::topology::Topology) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Topology) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Topology) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Topology) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Topology) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Topology) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Topology) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Topology) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::topology::Topology) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::topology::counted as _;
const _: () = { fn call(a0: usize, a1: &str) -> std::string::String { let _: fn(usize, &str) -> std::string::String = mpls_te_plan::topology::counted; mpls_te_plan::topology::counted(a0, a1) } };

use mpls_te_plan::topology::gravity as _;
const _: () = { fn call(a0: &mpls_te_plan::topology::Topology, a1: f64) -> std::result::Result<std::vec::Vec<mpls_te_plan::topology::Demand>, mpls_te_plan::source::Error> { let _: fn(&mpls_te_plan::topology::Topology, f64) -> std::result::Result<std::vec::Vec<mpls_te_plan::topology::Demand>, mpls_te_plan::source::Error> = mpls_te_plan::topology::gravity; mpls_te_plan::topology::gravity(a0, a1) } };

use mpls_te_plan::workload as _;

use mpls_te_plan::workload::Arrival as _;
const _: () = { fn shape(it: &mpls_te_plan::workload::Arrival) { match it { mpls_te_plan::workload::Arrival { at: f0, bytes: f1 } => { of(f0).is::<mpls_te_common::units::Nanos>(); of(f1).is::<u64>(); } } } };
const _: () = { fn is(it: mpls_te_plan::workload::Arrival) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Arrival) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Arrival) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Arrival) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Arrival) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Arrival) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Arrival) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Arrival) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Arrival) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Arrival) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::workload::Arrivals as _;
const _: () = { fn shape(it: &mpls_te_plan::workload::Arrivals) { match it { mpls_te_plan::workload::Arrivals { .. } => { } } } };
const _: () = { fn call(a0: mpls_te_common::units::Rate, a1: mpls_te_plan::workload::Sizes, a2: u64, a3: u64) -> mpls_te_plan::workload::Arrivals { let _: fn(mpls_te_common::units::Rate, mpls_te_plan::workload::Sizes, u64, u64) -> mpls_te_plan::workload::Arrivals = <mpls_te_plan::workload::Arrivals>::new; <mpls_te_plan::workload::Arrivals>::new(a0, a1, a2, a3) } };
const _: () = { fn is(it: mpls_te_plan::workload::Arrivals) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Arrivals) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Arrivals) -> impl std::iter::Iterator<Item = mpls_te_plan::workload::Arrival> { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Arrivals) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Arrivals) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Arrivals) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Arrivals) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Arrivals) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::workload::Sizes as _;
const _: () = { fn shape(it: &mpls_te_plan::workload::Sizes) { match it { mpls_te_plan::workload::Sizes { shape: f0, least: f1, most: f2 } => { of(f0).is::<f64>(); of(f1).is::<f64>(); of(f2).is::<f64>(); } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_plan::workload::Sizes) -> f64 { let _: fn(&'this mpls_te_plan::workload::Sizes) -> f64 = <mpls_te_plan::workload::Sizes>::mean; <mpls_te_plan::workload::Sizes>::mean(a0) } };
const _: () = { fn is(it: mpls_te_plan::workload::Sizes) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Sizes) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Sizes) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Sizes) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Sizes) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Sizes) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Sizes) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Sizes) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Sizes) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_plan::workload::Sizes) -> impl std::panic::UnwindSafe { it } };

use mpls_te_plan::written as _;

use mpls_te_sim::admission as _;

use mpls_te_sim::admission::Case as _;
const _: () = { fn shape(it: &mpls_te_sim::admission::Case) { match it { mpls_te_sim::admission::Case { links: f0, ingresses: f1 } => { of(f0).is::<std::vec::Vec<f64>>(); of(f1).is::<std::vec::Vec<mpls_te_sim::admission::Ingress>>(); } } } };
const _: () = { fn call() -> mpls_te_sim::admission::Case { let _: fn() -> mpls_te_sim::admission::Case = <mpls_te_sim::admission::Case>::bottleneck; <mpls_te_sim::admission::Case>::bottleneck() } };
const _: () = { fn call() -> mpls_te_sim::admission::Case { let _: fn() -> mpls_te_sim::admission::Case = <mpls_te_sim::admission::Case>::mismatch; <mpls_te_sim::admission::Case>::mismatch() } };
const _: () = { fn call() -> mpls_te_sim::admission::Case { let _: fn() -> mpls_te_sim::admission::Case = <mpls_te_sim::admission::Case>::ten_lsps; <mpls_te_sim::admission::Case>::ten_lsps() } };
const _: () = { fn call(a0: std::vec::Vec<f64>, a1: mpls_te_sim::admission::Sizes) -> mpls_te_sim::admission::Case { let _: fn(std::vec::Vec<f64>, mpls_te_sim::admission::Sizes) -> mpls_te_sim::admission::Case = <mpls_te_sim::admission::Case>::parallel; <mpls_te_sim::admission::Case>::parallel(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_sim::admission::Case, a1: mpls_te_plan::admission::Admission, a2: f64, a3: usize, a4: u64) -> mpls_te_sim::admission::Findings { let _: fn(&'this mpls_te_sim::admission::Case, mpls_te_plan::admission::Admission, f64, usize, u64) -> mpls_te_sim::admission::Findings = <mpls_te_sim::admission::Case>::run; <mpls_te_sim::admission::Case>::run(a0, a1, a2, a3, a4) } };
const _: () = { fn is(it: mpls_te_sim::admission::Case) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Case) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Case) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Case) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Case) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Case) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Case) -> impl std::panic::UnwindSafe { it } };

use mpls_te_sim::admission::Findings as _;
const _: () = { fn shape(it: &mpls_te_sim::admission::Findings) { match it { mpls_te_sim::admission::Findings { acceptance: f0, bandwidth_acceptance: f1 } => { of(f0).is::<f64>(); of(f1).is::<f64>(); } } } };
const _: () = { fn is(it: mpls_te_sim::admission::Findings) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Findings) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Findings) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Findings) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Findings) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Findings) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Findings) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Findings) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Findings) -> impl std::panic::UnwindSafe { it } };

use mpls_te_sim::admission::Ingress as _;
const _: () = { fn shape(it: &mpls_te_sim::admission::Ingress) { match it { mpls_te_sim::admission::Ingress { routes: f0, sizes: f1, offered: f2 } => { of(f0).is::<std::vec::Vec<mpls_te_plan::admission::Route>>(); of(f1).is::<mpls_te_sim::admission::Sizes>(); of(f2).is::<f64>(); } } } };
const _: () = { fn is(it: mpls_te_sim::admission::Ingress) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Ingress) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Ingress) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Ingress) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Ingress) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Ingress) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Ingress) -> impl std::panic::UnwindSafe { it } };

use mpls_te_sim::admission::Sizes as _;
const _: () = { fn shape(it: &mpls_te_sim::admission::Sizes) { match it { mpls_te_sim::admission::Sizes::Exponential(f0) => { of(f0).is::<f64>(); } mpls_te_sim::admission::Sizes::OneOf(f0) => { of(f0).is::<std::vec::Vec<f64>>(); } } } };
const _: () = { fn is(it: mpls_te_sim::admission::Sizes) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Sizes) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Sizes) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Sizes) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Sizes) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Sizes) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_sim::admission::Sizes) -> impl std::panic::UnwindSafe { it } };

use mpls_te_sim::packet as _;

use mpls_te_sim::packet::Failure as _;
const _: () = { fn shape(it: &mpls_te_sim::packet::Failure) { match it { mpls_te_sim::packet::Failure { cable: f0, during: f1 } => { of(f0).is::<usize>(); of(f1).is::<std::ops::Range<mpls_te_common::units::Nanos>>(); } } } };
const _: () = { fn is(it: mpls_te_sim::packet::Failure) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Failure) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Failure) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Failure) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Failure) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Failure) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Failure) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Failure) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Failure) -> impl std::panic::UnwindSafe { it } };

use mpls_te_sim::packet::Findings as _;
const _: () = { fn shape(it: &mpls_te_sim::packet::Findings) { match it { mpls_te_sim::packet::Findings { measures: f0, udp_loss: f1, secondary_share: f2, most_flows: f3 } => { of(f0).is::<mpls_te_plan::measure::Measures>(); of(f1).is::<f64>(); of(f2).is::<f64>(); of(f3).is::<usize>(); } } } };
const _: () = { fn is(it: mpls_te_sim::packet::Findings) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Findings) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Findings) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Findings) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Findings) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Findings) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Findings) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Findings) -> impl std::panic::UnwindSafe { it } };

use mpls_te_sim::packet::Parameters as _;
const _: () = { fn shape(it: &mpls_te_sim::packet::Parameters) { match it { mpls_te_sim::packet::Parameters { duration: f0, counted: f1, sizes: f2, load: f3, udp_share: f4, tcp: f5, window: f6, shapes: f7, queuing: f8, buffer: f9, mark_threshold: f10, probe_interval: f11, aimd: f12, rer: f13, update: f14, failures: f15 } => { of(f0).is::<mpls_te_common::units::Nanos>(); of(f1).is::<std::ops::Range<f64>>(); of(f2).is::<mpls_te_plan::workload::Sizes>(); of(f3).is::<f64>(); of(f4).is::<f64>(); of(f5).is::<mpls_te_sim::packet::Tcp>(); of(f6).is::<u32>(); of(f7).is::<bool>(); of(f8).is::<std::option::Option<mpls_te_sim::packet::Queuing>>(); of(f9).is::<std::option::Option<u32>>(); of(f10).is::<mpls_te_common::units::Fraction>(); of(f11).is::<mpls_te_common::units::Nanos>(); of(f12).is::<mpls_te_common::aimd::Aimd>(); of(f13).is::<mpls_te_common::policy::Rer>(); of(f14).is::<mpls_te_sim::packet::Update>(); of(f15).is::<std::vec::Vec<mpls_te_sim::packet::Failure>>(); } } } };
const _: () = { fn call() -> mpls_te_sim::packet::Parameters { let _: fn() -> mpls_te_sim::packet::Parameters = <mpls_te_sim::packet::Parameters>::first_paper; <mpls_te_sim::packet::Parameters>::first_paper() } };
const _: () = { fn call() -> mpls_te_sim::packet::Parameters { let _: fn() -> mpls_te_sim::packet::Parameters = <mpls_te_sim::packet::Parameters>::routers; <mpls_te_sim::packet::Parameters>::routers() } };
const _: () = { fn call() -> mpls_te_sim::packet::Parameters { let _: fn() -> mpls_te_sim::packet::Parameters = <mpls_te_sim::packet::Parameters>::second_paper; <mpls_te_sim::packet::Parameters>::second_paper() } };
const _: () = { fn is(it: mpls_te_sim::packet::Parameters) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Parameters) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Parameters) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Parameters) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Parameters) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Parameters) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Parameters) -> impl std::panic::UnwindSafe { it } };

use mpls_te_sim::packet::Queuing as _;
const _: () = { fn shape(it: &mpls_te_sim::packet::Queuing) { match it { mpls_te_sim::packet::Queuing::Priority => { } mpls_te_sim::packet::Queuing::Fifo => { } mpls_te_sim::packet::Queuing::Virtual => { } } } };
const _: () = { assert!(mpls_te_sim::packet::Queuing::Priority as i128 == 0); };
const _: () = { assert!(mpls_te_sim::packet::Queuing::Fifo as i128 == 1); };
const _: () = { assert!(mpls_te_sim::packet::Queuing::Virtual as i128 == 2); };
const _: () = { fn is(it: mpls_te_sim::packet::Queuing) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Queuing) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Queuing) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Queuing) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Queuing) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Queuing) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Queuing) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Queuing) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Queuing) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Queuing) -> impl std::panic::UnwindSafe { it } };

use mpls_te_sim::packet::Scenario as _;
const _: () = { fn shape<'a>(it: &mpls_te_sim::packet::Scenario<'a>) { match it { mpls_te_sim::packet::Scenario { topology: f0, plan: f1, scheme: f2, parameters: f3, seed: f4 } => { of(f0).is::<&'a mpls_te_plan::topology::Topology>(); of(f1).is::<&'a mpls_te_plan::plan::Plan>(); of(f2).is::<mpls_te_plan::scheme::Scheme>(); of(f3).is::<&'a mpls_te_sim::packet::Parameters>(); of(f4).is::<u64>(); } } } };
const _: () = { fn call<'it, 'this>(a0: &'this mpls_te_sim::packet::Scenario<'it>, a1: &[(usize, mpls_te_common::units::Nanos, u64)]) -> mpls_te_sim::packet::Findings { let _: fn(&'this mpls_te_sim::packet::Scenario<'it>, &[(usize, mpls_te_common::units::Nanos, u64)]) -> mpls_te_sim::packet::Findings = <mpls_te_sim::packet::Scenario<'it>>::replay; <mpls_te_sim::packet::Scenario<'it>>::replay(a0, a1) } };
const _: () = { fn call<'it, 'this>(a0: &'this mpls_te_sim::packet::Scenario<'it>, a1: impl std::ops::Fn()) -> mpls_te_sim::packet::Findings { <mpls_te_sim::packet::Scenario<'it>>::run(a0, a1) } };
const _: () = { fn is<'a>(it: mpls_te_sim::packet::Scenario<'a>) -> impl std::marker::Send { it } };
const _: () = { fn is<'a>(it: mpls_te_sim::packet::Scenario<'a>) -> impl std::marker::Sync { it } };
const _: () = { fn is<'a>(it: mpls_te_sim::packet::Scenario<'a>) -> impl std::marker::Unpin { it } };
const _: () = { fn is<'a>(it: mpls_te_sim::packet::Scenario<'a>) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is<'a>(it: mpls_te_sim::packet::Scenario<'a>) -> impl std::panic::UnwindSafe { it } };

use mpls_te_sim::packet::Tcp as _;
const _: () = { fn shape(it: &mpls_te_sim::packet::Tcp) { match it { mpls_te_sim::packet::Tcp::Reno => { } mpls_te_sim::packet::Tcp::Cubic => { } } } };
const _: () = { assert!(mpls_te_sim::packet::Tcp::Reno as i128 == 0); };
const _: () = { assert!(mpls_te_sim::packet::Tcp::Cubic as i128 == 1); };
const _: () = { fn call(a0: mpls_te_sim::packet::Tcp) -> u32 { let _: fn(mpls_te_sim::packet::Tcp) -> u32 = <mpls_te_sim::packet::Tcp>::usual_window; <mpls_te_sim::packet::Tcp>::usual_window(a0) } };
const _: () = { fn is(it: mpls_te_sim::packet::Tcp) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Tcp) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Tcp) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Tcp) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Tcp) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Tcp) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Tcp) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Tcp) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Tcp) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Tcp) -> impl std::panic::UnwindSafe { it } };

use mpls_te_sim::packet::Update as _;
const _: () = { fn shape(it: &mpls_te_sim::packet::Update) { match it { mpls_te_sim::packet::Update::Packet => { } mpls_te_sim::packet::Update::Flow => { } mpls_te_sim::packet::Update::Tick(f0) => { of(f0).is::<mpls_te_common::units::Nanos>(); } } } };
const _: () = { fn is(it: mpls_te_sim::packet::Update) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Update) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Update) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Update) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Update) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Update) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Update) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Update) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Update) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_sim::packet::Update) -> impl std::panic::UnwindSafe { it } };

use mpls_te_sim::partition as _;

use mpls_te_sim::partition::Step as _;
const _: () = { fn shape(it: &mpls_te_sim::partition::Step) { match it { mpls_te_sim::partition::Step { seconds: f0, ingress: f1, shares: f2, moved_bins: f3, loss: f4, best_loss: f5, equal_split_loss: f6 } => { of(f0).is::<f64>(); of(f1).is::<usize>(); of(f2).is::<std::vec::Vec<f64>>(); of(f3).is::<usize>(); of(f4).is::<f64>(); of(f5).is::<f64>(); of(f6).is::<f64>(); } } } };
const _: () = { fn is(it: mpls_te_sim::partition::Step) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_sim::partition::Step) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_sim::partition::Step) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_sim::partition::Step) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_sim::partition::Step) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_sim::partition::Step) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_sim::partition::Step) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_sim::partition::Step) -> impl std::panic::UnwindSafe { it } };

use mpls_te_sim::partition::changing as _;
const _: () = { fn call(a0: &mpls_te_plan::partition::Problem) -> std::vec::Vec<mpls_te_sim::partition::Step> { let _: fn(&mpls_te_plan::partition::Problem) -> std::vec::Vec<mpls_te_sim::partition::Step> = mpls_te_sim::partition::changing; mpls_te_sim::partition::changing(a0) } };

use mpls_te_sim::partition::example as _;
const _: () = { fn call(a0: f64, a1: [f64; 3], a2: mpls_te_plan::partition::Objective) -> mpls_te_plan::partition::Problem { let _: fn(f64, [f64; 3], mpls_te_plan::partition::Objective) -> mpls_te_plan::partition::Problem = mpls_te_sim::partition::example; mpls_te_sim::partition::example(a0, a1, a2) } };

use mpls_te_sim::partition::shared as _;
const _: () = { fn call(a0: &mpls_te_plan::partition::Problem) -> std::vec::Vec<mpls_te_sim::partition::Step> { let _: fn(&mpls_te_plan::partition::Problem) -> std::vec::Vec<mpls_te_sim::partition::Step> = mpls_te_sim::partition::shared; mpls_te_sim::partition::shared(a0) } };

use mpls_te_sim::studies as _;

use mpls_te_sim::studies::PAPER_GAINS as _;
const _: () = { fn value() { of(&const { mpls_te_sim::studies::PAPER_GAINS }).is::<[(f64, [f64; 4]); 8]>(); } };

use mpls_te_sim::studies::mesh as _;
const _: () = { fn call() -> std::result::Result<mpls_te_plan::topology::Topology, mpls_te_plan::source::Error> { let _: fn() -> std::result::Result<mpls_te_plan::topology::Topology, mpls_te_plan::source::Error> = mpls_te_sim::studies::mesh; mpls_te_sim::studies::mesh() } };

use mpls_te_sim::studies::paper_gain as _;
const _: () = { fn call(a0: f64, a1: mpls_te_plan::scheme::Scheme) -> std::option::Option<f64> { let _: fn(f64, mpls_te_plan::scheme::Scheme) -> std::option::Option<f64> = mpls_te_sim::studies::paper_gain; mpls_te_sim::studies::paper_gain(a0, a1) } };

use mpls_te_sim::studies::three_node as _;
const _: () = { fn call(a0: mpls_te_common::units::Rate, a1: f64) -> mpls_te_plan::topology::Topology { let _: fn(mpls_te_common::units::Rate, f64) -> mpls_te_plan::topology::Topology = mpls_te_sim::studies::three_node; mpls_te_sim::studies::three_node(a0, a1) } };

use mpls_te_report::Progress as _;
const _: () = { fn shape(it: &mpls_te_report::Progress) { match it { mpls_te_report::Progress { .. } => { } } } };
const _: () = { fn call(a0: u64) -> mpls_te_report::Progress { let _: fn(u64) -> mpls_te_report::Progress = <mpls_te_report::Progress>::new; <mpls_te_report::Progress>::new(a0) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_report::Progress, a1: &str) { let _: fn(&'this mpls_te_report::Progress, &str) = <mpls_te_report::Progress>::step; <mpls_te_report::Progress>::step(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_report::Progress, a1: u64, a2: &str) { let _: fn(&'this mpls_te_report::Progress, u64, &str) = <mpls_te_report::Progress>::set; <mpls_te_report::Progress>::set(a0, a1, a2) } };
const _: () = { fn is(it: mpls_te_report::Progress) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_report::Progress) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_report::Progress) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_report::Progress) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_report::Progress) -> impl std::panic::UnwindSafe { it } };

use mpls_te_report::Results as _;
const _: () = { fn shape(it: &mpls_te_report::Results) { match it { mpls_te_report::Results { json: f0, .. } => { of(f0).is::<bool>(); } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_report::Results, a1: &serde_json::Value, a2: &serde_json::Value, a3: &str, a4: &[mpls_te_report::chart::Panel]) -> anyhow::Result<()> { let _: fn(&'this mpls_te_report::Results, &serde_json::Value, &serde_json::Value, &str, &[mpls_te_report::chart::Panel]) -> anyhow::Result<()> = <mpls_te_report::Results>::give; <mpls_te_report::Results>::give(a0, a1, a2, a3, a4) } };
const _: () = { fn is(it: mpls_te_report::Results) -> impl clap::Args { it } };
const _: () = { fn is(it: mpls_te_report::Results) -> impl clap::FromArgMatches { it } };
const _: () = { fn is(it: mpls_te_report::Results) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_report::Results) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_report::Results) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_report::Results) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_report::Results) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_report::Results) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_report::Results) -> impl std::panic::UnwindSafe { it } };

use mpls_te_report::Seeds as _;
const _: () = { fn shape(it: &mpls_te_report::Seeds) { match it { mpls_te_report::Seeds { .. } => { } } } };
const _: () = { fn call(a0: mpls_te_report::Seeds) -> std::vec::Vec<u64> { let _: fn(mpls_te_report::Seeds) -> std::vec::Vec<u64> = <mpls_te_report::Seeds>::all; <mpls_te_report::Seeds>::all(a0) } };
const _: () = { fn is(it: mpls_te_report::Seeds) -> impl clap::Args { it } };
const _: () = { fn is(it: mpls_te_report::Seeds) -> impl clap::FromArgMatches { it } };
const _: () = { fn is(it: mpls_te_report::Seeds) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_report::Seeds) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_report::Seeds) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_report::Seeds) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_report::Seeds) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_report::Seeds) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_report::Seeds) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_report::Seeds) -> impl std::panic::UnwindSafe { it } };

use mpls_te_report::chart as _;

use mpls_te_report::chart::Line as _;
const _: () = { fn shape(it: &mpls_te_report::chart::Line) { match it { mpls_te_report::chart::Line { name: f0, points: f1 } => { of(f0).is::<std::string::String>(); of(f1).is::<std::vec::Vec<(f64, f64, f64)>>(); } } } };
const _: () = { fn is(it: mpls_te_report::chart::Line) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_report::chart::Line) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_report::chart::Line) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_report::chart::Line) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_report::chart::Line) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_report::chart::Line) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_report::chart::Line) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_report::chart::Line) -> impl std::panic::UnwindSafe { it } };

use mpls_te_report::chart::Panel as _;
const _: () = { fn shape(it: &mpls_te_report::chart::Panel) { match it { mpls_te_report::chart::Panel { title: f0, x_label: f1, y_label: f2, lines: f3 } => { of(f0).is::<std::string::String>(); of(f1).is::<std::string::String>(); of(f2).is::<std::string::String>(); of(f3).is::<std::vec::Vec<mpls_te_report::chart::Line>>(); } } } };
const _: () = { fn call(a0: impl std::convert::Into<std::string::String>, a1: impl std::convert::Into<std::string::String>, a2: impl std::convert::Into<std::string::String>) -> mpls_te_report::chart::Panel { <mpls_te_report::chart::Panel>::new(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_report::chart::Panel, a1: &str, a2: f64, a3: f64, a4: f64) { let _: fn(&'this mut mpls_te_report::chart::Panel, &str, f64, f64, f64) = <mpls_te_report::chart::Panel>::point; <mpls_te_report::chart::Panel>::point(a0, a1, a2, a3, a4) } };
const _: () = { fn is(it: mpls_te_report::chart::Panel) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_report::chart::Panel) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_report::chart::Panel) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_report::chart::Panel) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_report::chart::Panel) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_report::chart::Panel) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_report::chart::Panel) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_report::chart::Panel) -> impl std::panic::UnwindSafe { it } };

use mpls_te_report::chart::svg as _;
const _: () = { fn call(a0: &[mpls_te_report::chart::Panel]) -> anyhow::Result<std::string::String> { let _: fn(&[mpls_te_report::chart::Panel]) -> anyhow::Result<std::string::String> = mpls_te_report::chart::svg; mpls_te_report::chart::svg(a0) } };

use mpls_te_report::conclude as _;
const _: () = { fn call(a0: anyhow::Result<std::process::ExitCode>) -> std::process::ExitCode { let _: fn(anyhow::Result<std::process::ExitCode>) -> std::process::ExitCode = mpls_te_report::conclude; mpls_te_report::conclude(a0) } };

use mpls_te_report::manual as _;

use mpls_te_report::manual::Shell as _;

use mpls_te_report::manual::completions as _;
const _: () = { fn call(a0: clap::Command, a1: clap_complete::Shell) -> anyhow::Result<()> { let _: fn(clap::Command, clap_complete::Shell) -> anyhow::Result<()> = mpls_te_report::manual::completions; mpls_te_report::manual::completions(a0, a1) } };

use mpls_te_report::manual::pages as _;
const _: () = { fn call(a0: clap::Command, a1: &std::path::Path) -> anyhow::Result<()> { let _: fn(clap::Command, &std::path::Path) -> anyhow::Result<()> = mpls_te_report::manual::pages; mpls_te_report::manual::pages(a0, a1) } };

use mpls_te_report::note as _;
const _: () = { fn call(a0: impl std::fmt::Display) { mpls_te_report::note(a0) } };

use mpls_te_report::planning as _;

use mpls_te_report::planning::Reading as _;
const _: () = { fn shape(it: &mpls_te_report::planning::Reading) { match it { mpls_te_report::planning::Reading { demands: f0, .. } => { of(f0).is::<std::option::Option<std::path::PathBuf>>(); } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_report::planning::Reading, a1: &std::path::Path) -> anyhow::Result<mpls_te_plan::topology::Topology> { let _: fn(&'this mpls_te_report::planning::Reading, &std::path::Path) -> anyhow::Result<mpls_te_plan::topology::Topology> = <mpls_te_report::planning::Reading>::read; <mpls_te_report::planning::Reading>::read(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_report::planning::Reading, a1: &std::path::Path) -> anyhow::Result<mpls_te_plan::topology::Topology> { let _: fn(&'this mpls_te_report::planning::Reading, &std::path::Path) -> anyhow::Result<mpls_te_plan::topology::Topology> = <mpls_te_report::planning::Reading>::read_as_given; <mpls_te_report::planning::Reading>::read_as_given(a0, a1) } };
const _: () = { fn is(it: mpls_te_report::planning::Reading) -> impl clap::Args { it } };
const _: () = { fn is(it: mpls_te_report::planning::Reading) -> impl clap::FromArgMatches { it } };
const _: () = { fn is(it: mpls_te_report::planning::Reading) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_report::planning::Reading) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_report::planning::Reading) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_report::planning::Reading) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_report::planning::Reading) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_report::planning::Reading) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_report::planning::Reading) -> impl std::panic::UnwindSafe { it } };

use mpls_te_report::planning::Report as _;
const _: () = { fn shape<'a>(it: &mpls_te_report::planning::Report<'a>) { match it { mpls_te_report::planning::Report { more: f0, remarks: f1, seeks_protection: f2, .. } => { of(f0).is::<serde_json::Map<std::string::String, serde_json::Value>>(); of(f1).is::<std::string::String>(); of(f2).is::<bool>(); } } } };
const _: () = { fn call<'a, 'this>(a0: &'this mpls_te_report::planning::Report<'a>) -> std::string::String { let _: fn(&'this mpls_te_report::planning::Report<'a>) -> std::string::String = <mpls_te_report::planning::Report<'a>>::text; <mpls_te_report::planning::Report<'a>>::text(a0) } };
const _: () = { fn call<'a>(a0: &'a mpls_te_plan::topology::Topology, a1: &mpls_te_plan::plan::Plan) -> mpls_te_report::planning::Report<'a> { let _: fn(&'a mpls_te_plan::topology::Topology, &mpls_te_plan::plan::Plan) -> mpls_te_report::planning::Report<'a> = <mpls_te_report::planning::Report<'a>>::new; <mpls_te_report::planning::Report<'a>>::new(a0, a1) } };
const _: () = { fn is<'a>(it: mpls_te_report::planning::Report<'a>) -> impl serde::Serialize { it } };
const _: () = { fn is<'a>(it: mpls_te_report::planning::Report<'a>) -> impl std::marker::Send { it } };
const _: () = { fn is<'a>(it: mpls_te_report::planning::Report<'a>) -> impl std::marker::Sync { it } };
const _: () = { fn is<'a>(it: mpls_te_report::planning::Report<'a>) -> impl std::marker::Unpin { it } };
const _: () = { fn is<'a>(it: mpls_te_report::planning::Report<'a>) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is<'a>(it: mpls_te_report::planning::Report<'a>) -> impl std::panic::UnwindSafe { it } };

use mpls_te_report::planning::Writing as _;
const _: () = { fn shape(it: &mpls_te_report::planning::Writing) { match it { mpls_te_report::planning::Writing { out: f0, json: f1, .. } => { of(f0).is::<std::option::Option<std::path::PathBuf>>(); of(f1).is::<bool>(); } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_report::planning::Writing, a1: &mpls_te_plan::topology::Topology, a2: &mut mpls_te_plan::plan::Plan, a3: &mpls_te_plan::configs::Style, a4: impl std::ops::FnOnce(&mut mpls_te_report::planning::Report<'_>)) -> anyhow::Result<()> { <mpls_te_report::planning::Writing>::write(a0, a1, a2, a3, a4) } };
const _: () = { fn is(it: mpls_te_report::planning::Writing) -> impl clap::Args { it } };
const _: () = { fn is(it: mpls_te_report::planning::Writing) -> impl clap::FromArgMatches { it } };
const _: () = { fn is(it: mpls_te_report::planning::Writing) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_report::planning::Writing) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_report::planning::Writing) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_report::planning::Writing) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_report::planning::Writing) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_report::planning::Writing) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_report::planning::Writing) -> impl std::panic::UnwindSafe { it } };

use mpls_te_report::print as _;
const _: () = { fn call(a0: &str) -> anyhow::Result<()> { let _: fn(&str) -> anyhow::Result<()> = mpls_te_report::print; mpls_te_report::print(a0) } };

use mpls_te_report::row as _;

use mpls_te_report::save as _;
const _: () = { fn call(a0: &std::path::Path, a1: &str) -> anyhow::Result<()> { let _: fn(&std::path::Path, &str) -> anyhow::Result<()> = mpls_te_report::save; mpls_te_report::save(a0, a1) } };

use mpls_te_report::show as _;
const _: () = { fn call<T>(a0: bool, a1: &T, a2: impl std::ops::FnOnce(&T) -> std::string::String) -> anyhow::Result<()> where T: serde::Serialize { mpls_te_report::show::<T>(a0, a1, a2) } };

use mpls_te_report::table as _;

use mpls_te_report::table::Table as _;
const _: () = { fn shape(it: &mpls_te_report::table::Table) { match it { mpls_te_report::table::Table { .. } => { } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_report::table::Table) -> bool { let _: fn(&'this mpls_te_report::table::Table) -> bool = <mpls_te_report::table::Table>::is_empty; <mpls_te_report::table::Table>::is_empty(a0) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_report::table::Table) -> std::string::String { let _: fn(&'this mpls_te_report::table::Table) -> std::string::String = <mpls_te_report::table::Table>::csv; <mpls_te_report::table::Table>::csv(a0) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_report::table::Table, a1: impl std::iter::IntoIterator<Item = std::string::String>) { <mpls_te_report::table::Table>::row(a0, a1) } };
const _: () = { fn call<S>(a0: impl std::iter::IntoIterator<Item = S>) -> mpls_te_report::table::Table where S: std::convert::AsRef<str> { <mpls_te_report::table::Table>::new::<S>(a0) } };
const _: () = { fn is(it: mpls_te_report::table::Table) -> impl std::fmt::Display { it } };
const _: () = { fn is(it: mpls_te_report::table::Table) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_report::table::Table) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_report::table::Table) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_report::table::Table) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_report::table::Table) -> impl std::panic::UnwindSafe { it } };

use mpls_te_report::table::percent as _;
const _: () = { fn call(a0: f64) -> std::string::String { let _: fn(f64) -> std::string::String = mpls_te_report::table::percent; mpls_te_report::table::percent(a0) } };

use mpls_te_report::table::scaled as _;
const _: () = { fn call(a0: f64) -> std::string::String { let _: fn(f64) -> std::string::String = mpls_te_report::table::scaled; mpls_te_report::table::scaled(a0) } };

use mpls_te_report::table::time as _;
const _: () = { fn call(a0: f64) -> std::string::String { let _: fn(f64) -> std::string::String = mpls_te_report::table::time; mpls_te_report::table::time(a0) } };

use mpls_te_report::values as _;

use mpls_te_report::values::between as _;
const _: () = { fn call(a0: f64, a1: f64) -> impl std::ops::Fn(&str) -> std::result::Result<f64, std::string::String> + std::clone::Clone { mpls_te_report::values::between(a0, a1) } };

use mpls_te_report::values::count as _;
const _: () = { fn call(a0: usize, a1: usize) -> impl std::ops::Fn(&str) -> std::result::Result<usize, std::string::String> + std::clone::Clone { mpls_te_report::values::count(a0, a1) } };

use mpls_te_report::values::duration as _;
const _: () = { fn call(a0: &str) -> std::result::Result<std::time::Duration, std::string::String> { let _: fn(&str) -> std::result::Result<std::time::Duration, std::string::String> = mpls_te_report::values::duration; mpls_te_report::values::duration(a0) } };

use mpls_te_report::values::link_rate as _;
const _: () = { fn call(a0: &str) -> std::result::Result<mpls_te_common::units::Rate, std::string::String> { let _: fn(&str) -> std::result::Result<mpls_te_common::units::Rate, std::string::String> = mpls_te_report::values::link_rate; mpls_te_report::values::link_rate(a0) } };

use mpls_te_report::values::rate as _;
const _: () = { fn call(a0: &str) -> std::result::Result<mpls_te_common::units::Rate, std::string::String> { let _: fn(&str) -> std::result::Result<mpls_te_common::units::Rate, std::string::String> = mpls_te_report::values::rate; mpls_te_report::values::rate(a0) } };

use mpls_te_report::values::run_time as _;
const _: () = { fn call(a0: &str) -> std::result::Result<std::time::Duration, std::string::String> { let _: fn(&str) -> std::result::Result<std::time::Duration, std::string::String> = mpls_te_report::values::run_time; mpls_te_report::values::run_time(a0) } };

use mpls_te_lab::Lab as _;
const _: () = { fn shape(it: &mpls_te_lab::Lab) { match it { mpls_te_lab::Lab { name: f0, record: f1, .. } => { of(f0).is::<mpls_te_lab::LabName>(); of(f1).is::<mpls_te_lab::Record>(); } } } };
const _: () = { fn call(a0: &mpls_te_lab::LabName, a1: mpls_te_lab::blueprint::Blueprint, a2: &std::path::Path) -> anyhow::Result<mpls_te_lab::Lab> { let _: fn(&mpls_te_lab::LabName, mpls_te_lab::blueprint::Blueprint, &std::path::Path) -> anyhow::Result<mpls_te_lab::Lab> = <mpls_te_lab::Lab>::up; <mpls_te_lab::Lab>::up(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_lab::Lab) -> f64 { let _: fn(&'this mpls_te_lab::Lab) -> f64 = <mpls_te_lab::Lab>::late_share; <mpls_te_lab::Lab>::late_share(a0) } };
const _: () = { fn is(it: mpls_te_lab::Lab) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_lab::Lab) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_lab::Lab) -> impl std::marker::Unpin { it } };

use mpls_te_lab::LabName as _;
const _: () = { fn shape(it: &mpls_te_lab::LabName) { match it { mpls_te_lab::LabName { .. } => { } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_lab::LabName) -> std::path::PathBuf { let _: fn(&'this mpls_te_lab::LabName) -> std::path::PathBuf = <mpls_te_lab::LabName>::folder; <mpls_te_lab::LabName>::folder(a0) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_lab::LabName, a1: &str) -> anyhow::Result<mpls_te_agent::Instance> { let _: fn(&'this mpls_te_lab::LabName, &str) -> anyhow::Result<mpls_te_agent::Instance> = <mpls_te_lab::LabName>::instance; <mpls_te_lab::LabName>::instance(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_lab::LabName, a1: &str) -> std::string::String { let _: fn(&'this mpls_te_lab::LabName, &str) -> std::string::String = <mpls_te_lab::LabName>::of; <mpls_te_lab::LabName>::of(a0, a1) } };
const _: () = { fn is(it: mpls_te_lab::LabName) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_lab::LabName) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_lab::LabName) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_lab::LabName) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_lab::LabName) -> impl std::fmt::Display { it } };
const _: () = { fn is(it: mpls_te_lab::LabName) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_lab::LabName) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_lab::LabName) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_lab::LabName) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_lab::LabName) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is(it: mpls_te_lab::LabName) -> impl std::str::FromStr<Err = std::string::String> { it } };

use mpls_te_lab::Namespace as _;
const _: () = { fn shape(it: &mpls_te_lab::Namespace) { match it { mpls_te_lab::Namespace { .. } => { } } } };
const _: () = { fn call(a0: &str) -> anyhow::Result<()> { let _: fn(&str) -> anyhow::Result<()> = <mpls_te_lab::Namespace>::remove; <mpls_te_lab::Namespace>::remove(a0) } };
const _: () = { fn call(a0: &str) -> anyhow::Result<mpls_te_lab::Namespace> { let _: fn(&str) -> anyhow::Result<mpls_te_lab::Namespace> = <mpls_te_lab::Namespace>::create; <mpls_te_lab::Namespace>::create(a0) } };
const _: () = { fn call(a0: &str) -> anyhow::Result<mpls_te_lab::Namespace> { let _: fn(&str) -> anyhow::Result<mpls_te_lab::Namespace> = <mpls_te_lab::Namespace>::open; <mpls_te_lab::Namespace>::open(a0) } };
const _: () = { fn call(a0: &str) -> bool { let _: fn(&str) -> bool = <mpls_te_lab::Namespace>::exists; <mpls_te_lab::Namespace>::exists(a0) } };
const _: () = { fn call<'this, T>(a0: &'this mpls_te_lab::Namespace, a1: impl std::ops::FnOnce() -> anyhow::Result<T> + std::marker::Send) -> anyhow::Result<T> where T: std::marker::Send { <mpls_te_lab::Namespace>::run::<T>(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_lab::Namespace) -> anyhow::Result<()> { let _: fn(&'this mpls_te_lab::Namespace) -> anyhow::Result<()> = <mpls_te_lab::Namespace>::enter; <mpls_te_lab::Namespace>::enter(a0) } };
const _: () = { fn is(it: mpls_te_lab::Namespace) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_lab::Namespace) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_lab::Namespace) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_lab::Namespace) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_lab::Namespace) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_lab::Namespace) -> impl std::panic::UnwindSafe { it } };

use mpls_te_lab::Record as _;
const _: () = { fn shape(it: &mpls_te_lab::Record) { match it { mpls_te_lab::Record { blueprint: f0, .. } => { of(f0).is::<mpls_te_lab::blueprint::Blueprint>(); } } } };
const _: () = { fn call(a0: &mpls_te_lab::LabName) -> anyhow::Result<mpls_te_lab::Record> { let _: fn(&mpls_te_lab::LabName) -> anyhow::Result<mpls_te_lab::Record> = <mpls_te_lab::Record>::read; <mpls_te_lab::Record>::read(a0) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_lab::Record, a1: &mpls_te_lab::LabName, a2: &str) -> anyhow::Result<mpls_te_lab::Namespace> { let _: fn(&'this mpls_te_lab::Record, &mpls_te_lab::LabName, &str) -> anyhow::Result<mpls_te_lab::Namespace> = <mpls_te_lab::Record>::namespace; <mpls_te_lab::Record>::namespace(a0, a1, a2) } };
const _: () = { fn is(it: mpls_te_lab::Record) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_lab::Record) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_lab::Record) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_lab::Record) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_lab::Record) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_lab::Record) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_lab::Record) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_lab::Record) -> impl serde::Deserialize<'de> { it } };

use mpls_te_lab::blueprint as _;

use mpls_te_lab::blueprint::Blueprint as _;
const _: () = { fn shape(it: &mpls_te_lab::blueprint::Blueprint) { match it { mpls_te_lab::blueprint::Blueprint { nodes: f0, cables: f1, demands: f2 } => { of(f0).is::<std::vec::Vec<mpls_te_lab::blueprint::Node>>(); of(f1).is::<std::vec::Vec<mpls_te_lab::blueprint::Cable>>(); of(f2).is::<std::vec::Vec<mpls_te_lab::blueprint::Demand>>(); } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_lab::blueprint::Blueprint) -> impl std::iter::Iterator<Item = (&'this mpls_te_lab::blueprint::Node, &'this str)> { <mpls_te_lab::blueprint::Blueprint>::routers(a0) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_lab::blueprint::Blueprint, a1: [(usize, &str, ipnet::IpNet); 2], a2: mpls_te_common::units::Nanos) { let _: fn(&'this mut mpls_te_lab::blueprint::Blueprint, [(usize, &str, ipnet::IpNet); 2], mpls_te_common::units::Nanos) = <mpls_te_lab::blueprint::Blueprint>::connect; <mpls_te_lab::blueprint::Blueprint>::connect(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut mpls_te_lab::blueprint::Blueprint, a1: impl std::convert::Into<std::string::String>, a2: mpls_te_lab::blueprint::Duty) -> usize { <mpls_te_lab::blueprint::Blueprint>::add(a0, a1, a2) } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Blueprint) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Blueprint) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Blueprint) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Blueprint) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Blueprint) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Blueprint) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Blueprint) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Blueprint) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Blueprint) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_lab::blueprint::Blueprint) -> impl serde::Deserialize<'de> { it } };

use mpls_te_lab::blueprint::Cable as _;
const _: () = { fn shape(it: &mpls_te_lab::blueprint::Cable) { match it { mpls_te_lab::blueprint::Cable { ends: f0, delay: f1 } => { of(f0).is::<[mpls_te_lab::blueprint::End; 2]>(); of(f1).is::<mpls_te_common::units::Nanos>(); } } } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Cable) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Cable) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Cable) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Cable) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Cable) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Cable) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Cable) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Cable) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_lab::blueprint::Cable) -> impl serde::Deserialize<'de> { it } };

use mpls_te_lab::blueprint::Demand as _;
const _: () = { fn shape(it: &mpls_te_lab::blueprint::Demand) { match it { mpls_te_lab::blueprint::Demand { from: f0, to: f1, rate_bps: f2 } => { of(f0).is::<usize>(); of(f1).is::<usize>(); of(f2).is::<u64>(); } } } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Demand) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Demand) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Demand) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Demand) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Demand) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Demand) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Demand) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Demand) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Demand) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_lab::blueprint::Demand) -> impl serde::Deserialize<'de> { it } };

use mpls_te_lab::blueprint::Duty as _;
const _: () = { fn shape(it: &mpls_te_lab::blueprint::Duty) { match it { mpls_te_lab::blueprint::Duty::Router(f0) => { of(f0).is::<std::string::String>(); } mpls_te_lab::blueprint::Duty::Host { address: f0, gateway: f1 } => { of(f0).is::<std::net::IpAddr>(); of(f1).is::<std::net::IpAddr>(); } } } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Duty) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Duty) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Duty) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Duty) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Duty) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Duty) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Duty) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Duty) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_lab::blueprint::Duty) -> impl serde::Deserialize<'de> { it } };

use mpls_te_lab::blueprint::End as _;
const _: () = { fn shape(it: &mpls_te_lab::blueprint::End) { match it { mpls_te_lab::blueprint::End { node: f0, interface: f1, address: f2 } => { of(f0).is::<usize>(); of(f1).is::<std::string::String>(); of(f2).is::<ipnet::IpNet>(); } } } };
const _: () = { fn is(it: mpls_te_lab::blueprint::End) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::End) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::End) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::End) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::End) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::End) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::End) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::End) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_lab::blueprint::End) -> impl serde::Deserialize<'de> { it } };

use mpls_te_lab::blueprint::Node as _;
const _: () = { fn shape(it: &mpls_te_lab::blueprint::Node) { match it { mpls_te_lab::blueprint::Node { name: f0, duty: f1 } => { of(f0).is::<std::string::String>(); of(f1).is::<mpls_te_lab::blueprint::Duty>(); } } } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Node) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Node) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Node) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Node) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Node) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Node) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Node) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_lab::blueprint::Node) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_lab::blueprint::Node) -> impl serde::Deserialize<'de> { it } };

use mpls_te_lab::catch_signals as _;
const _: () = { fn call() -> anyhow::Result<()> { let _: fn() -> anyhow::Result<()> = mpls_te_lab::catch_signals; mpls_te_lab::catch_signals() } };

use mpls_te_lab::clean_up as _;
const _: () = { fn call(a0: &mpls_te_lab::LabName) -> anyhow::Result<()> { let _: fn(&mpls_te_lab::LabName) -> anyhow::Result<()> = mpls_te_lab::clean_up; mpls_te_lab::clean_up(a0) } };

use mpls_te_lab::down as _;
const _: () = { fn call(a0: &mpls_te_lab::LabName) -> anyhow::Result<bool> { let _: fn(&mpls_te_lab::LabName) -> anyhow::Result<bool> = mpls_te_lab::down; mpls_te_lab::down(a0) } };

use mpls_te_lab::experiment as _;

use mpls_te_lab::experiment::Findings as _;
const _: () = { fn shape(it: &mpls_te_lab::experiment::Findings) { match it { mpls_te_lab::experiment::Findings { measures: f0, late_share: f1, cpu_share: f2, samples: f3, labelled_packets: f4 } => { of(f0).is::<mpls_te_plan::measure::Measures>(); of(f1).is::<f64>(); of(f2).is::<f64>(); of(f3).is::<std::vec::Vec<(f64, mpls_te_agent::api::TunnelStatus)>>(); of(f4).is::<u64>(); } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_lab::experiment::Findings, a1: f64) -> std::option::Option<std::string::String> { let _: fn(&'this mpls_te_lab::experiment::Findings, f64) -> std::option::Option<std::string::String> = <mpls_te_lab::experiment::Findings>::overload; <mpls_te_lab::experiment::Findings>::overload(a0, a1) } };
const _: () = { fn is(it: mpls_te_lab::experiment::Findings) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_lab::experiment::Findings) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_lab::experiment::Findings) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_lab::experiment::Findings) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_lab::experiment::Findings) -> impl std::panic::UnwindSafe { it } };

use mpls_te_lab::experiment::Traffic as _;
const _: () = { fn shape(it: &mpls_te_lab::experiment::Traffic) { match it { mpls_te_lab::experiment::Traffic { duration: f0, seed: f1, load: f2 } => { of(f0).is::<std::time::Duration>(); of(f1).is::<u64>(); of(f2).is::<f64>(); } } } };
const _: () = { fn is(it: mpls_te_lab::experiment::Traffic) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_lab::experiment::Traffic) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_lab::experiment::Traffic) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_lab::experiment::Traffic) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_lab::experiment::Traffic) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_lab::experiment::Traffic) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_lab::experiment::Traffic) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_lab::experiment::Traffic) -> impl std::panic::UnwindSafe { it } };

use mpls_te_lab::experiment::run as _;
const _: () = { fn call(a0: &mpls_te_lab::LabName, a1: &mpls_te_lab::Record, a2: mpls_te_lab::experiment::Traffic, a3: impl std::ops::FnMut(f64)) -> anyhow::Result<mpls_te_lab::experiment::Findings> { mpls_te_lab::experiment::run(a0, a1, a2, a3) } };

use mpls_te_lab::is_interrupted as _;
const _: () = { fn call() -> bool { let _: fn() -> bool = mpls_te_lab::is_interrupted; mpls_te_lab::is_interrupted() } };

use mpls_te_lab::planned as _;

use mpls_te_lab::planned::blueprint as _;
const _: () = { fn call(a0: mpls_te_plan::topology::Topology, a1: mpls_te_plan::plan::Plan, a2: &mpls_te_plan::configs::Style) -> anyhow::Result<mpls_te_lab::blueprint::Blueprint> { let _: fn(mpls_te_plan::topology::Topology, mpls_te_plan::plan::Plan, &mpls_te_plan::configs::Style) -> anyhow::Result<mpls_te_lab::blueprint::Blueprint> = mpls_te_lab::planned::blueprint; mpls_te_lab::planned::blueprint(a0, a1, a2) } };

use mpls_te_lab::three_node as _;

use mpls_te_lab::three_node::ThreeNode as _;
const _: () = { fn shape(it: &mpls_te_lab::three_node::ThreeNode) { match it { mpls_te_lab::three_node::ThreeNode { scheme: f0, rate: f1, spread: f2, shape: f3, foreign_cores: f4 } => { of(f0).is::<mpls_te_plan::scheme::Scheme>(); of(f1).is::<mpls_te_common::units::Rate>(); of(f2).is::<f64>(); of(f3).is::<bool>(); of(f4).is::<bool>(); } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_lab::three_node::ThreeNode) -> anyhow::Result<mpls_te_lab::blueprint::Blueprint> { let _: fn(&'this mpls_te_lab::three_node::ThreeNode) -> anyhow::Result<mpls_te_lab::blueprint::Blueprint> = <mpls_te_lab::three_node::ThreeNode>::blueprint; <mpls_te_lab::three_node::ThreeNode>::blueprint(a0) } };
const _: () = { fn is(it: mpls_te_lab::three_node::ThreeNode) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_lab::three_node::ThreeNode) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_lab::three_node::ThreeNode) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_lab::three_node::ThreeNode) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_lab::three_node::ThreeNode) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_lab::three_node::ThreeNode) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_lab::three_node::ThreeNode) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_lab::three_node::ThreeNode) -> impl std::panic::UnwindSafe { it } };

use mpls_te_agent::Check as _;
const _: () = { fn shape(it: &mpls_te_agent::Check) { match it { mpls_te_agent::Check { subject: f0, verdict: f1, finding: f2, remedy: f3 } => { of(f0).is::<std::string::String>(); of(f1).is::<mpls_te_agent::Verdict>(); of(f2).is::<std::string::String>(); of(f3).is::<std::option::Option<std::string::String>>(); } } } };
const _: () = { fn is(it: mpls_te_agent::Check) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::Check) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::Check) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::Check) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::Check) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::Check) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::Check) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::Check) -> impl std::panic::UnwindSafe { it } };

use mpls_te_agent::Config as _;
const _: () = { fn shape(it: &mpls_te_agent::Config) { match it { mpls_te_agent::Config { .. } => { } } } };
const _: () = { fn call() -> serde_json::Value { let _: fn() -> serde_json::Value = <mpls_te_agent::Config>::schema; <mpls_te_agent::Config>::schema() } };
const _: () = { fn call(a0: mpls_te_plan::source::Source) -> std::result::Result<mpls_te_agent::Config, mpls_te_plan::source::Error> { let _: fn(mpls_te_plan::source::Source) -> std::result::Result<mpls_te_agent::Config, mpls_te_plan::source::Error> = <mpls_te_agent::Config>::parse; <mpls_te_agent::Config>::parse(a0) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_agent::Config) -> std::string::String { let _: fn(&'this mpls_te_agent::Config) -> std::string::String = <mpls_te_agent::Config>::summary; <mpls_te_agent::Config>::summary(a0) } };
const _: () = { fn is(it: mpls_te_agent::Config) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::Config) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::Config) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::Config) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::Config) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::Config) -> impl std::panic::UnwindSafe { it } };

use mpls_te_agent::Instance as _;
const _: () = { fn shape(it: &mpls_te_agent::Instance) { match it { mpls_te_agent::Instance { .. } => { } } } };
const _: () = { fn is(it: mpls_te_agent::Instance) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::Instance) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_agent::Instance) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_agent::Instance) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::Instance) -> impl std::fmt::Display { it } };
const _: () = { fn is(it: mpls_te_agent::Instance) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::Instance) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::Instance) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::Instance) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::Instance) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::Instance) -> impl std::str::FromStr<Err = std::string::String> { it } };

use mpls_te_agent::Verdict as _;
const _: () = { fn shape(it: &mpls_te_agent::Verdict) { match it { mpls_te_agent::Verdict::Ok => { } mpls_te_agent::Verdict::Warning => { } mpls_te_agent::Verdict::Error => { } } } };
const _: () = { assert!(mpls_te_agent::Verdict::Ok as i128 == 0); };
const _: () = { assert!(mpls_te_agent::Verdict::Warning as i128 == 1); };
const _: () = { assert!(mpls_te_agent::Verdict::Error as i128 == 2); };
const _: () = { fn is(it: mpls_te_agent::Verdict) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::Verdict) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::Verdict) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_agent::Verdict) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_agent::Verdict) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::Verdict) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_agent::Verdict) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::Verdict) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::Verdict) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::Verdict) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::Verdict) -> impl std::panic::UnwindSafe { it } };

use mpls_te_agent::api as _;

use mpls_te_agent::api::Applied as _;
const _: () = { fn shape(it: &mpls_te_agent::api::Applied) { match it { mpls_te_agent::api::Applied { applied: f0, changes: f1 } => { of(f0).is::<bool>(); of(f1).is::<std::vec::Vec<std::string::String>>(); } } } };
const _: () = { fn is(it: mpls_te_agent::api::Applied) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::Applied) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::Applied) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::Applied) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::Applied) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::Applied) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::Applied) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::Applied) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::Applied) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::BundleStatus as _;
const _: () = { fn shape(it: &mpls_te_agent::api::BundleStatus) { match it { mpls_te_agent::api::BundleStatus { sent: f0, sent_bytes: f1, packed_packets: f2, packed_bytes: f3, unpacked_packets: f4, missing_packets: f5, late_packets: f6, malformed: f7 } => { of(f0).is::<u64>(); of(f1).is::<u64>(); of(f2).is::<u64>(); of(f3).is::<u64>(); of(f4).is::<u64>(); of(f5).is::<u64>(); of(f6).is::<u64>(); of(f7).is::<u64>(); } } } };
const _: () = { fn is(it: mpls_te_agent::api::BundleStatus) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::BundleStatus) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::BundleStatus) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_agent::api::BundleStatus) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::BundleStatus) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_agent::api::BundleStatus) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::BundleStatus) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::BundleStatus) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::BundleStatus) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::BundleStatus) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::BundleStatus) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::Candidate as _;
const _: () = { fn shape(it: &mpls_te_agent::api::Candidate) { match it { mpls_te_agent::api::Candidate { name: f0, chance: f1, via: f2, interface: f3, labels: f4, exp: f5, queue: f6 } => { of(f0).is::<std::string::String>(); of(f1).is::<f64>(); of(f2).is::<std::net::IpAddr>(); of(f3).is::<std::option::Option<std::string::String>>(); of(f4).is::<std::vec::Vec<u32>>(); of(f5).is::<u8>(); of(f6).is::<std::string::String>(); } } } };
const _: () = { fn is(it: mpls_te_agent::api::Candidate) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::Candidate) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::Candidate) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::Candidate) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::Candidate) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::Candidate) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::Candidate) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::Candidate) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::Candidate) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::Client as _;
const _: () = { fn shape(it: &mpls_te_agent::api::Client) { match it { mpls_te_agent::api::Client { .. } => { } } } };
const _: () = { fn call(a0: &mpls_te_agent::Instance) -> mpls_te_agent::api::Client { let _: fn(&mpls_te_agent::Instance) -> mpls_te_agent::api::Client = <mpls_te_agent::api::Client>::new; <mpls_te_agent::api::Client>::new(a0) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_agent::api::Client) -> anyhow::Result<mpls_te_agent::api::Labels> { let _: fn(&'this mpls_te_agent::api::Client) -> anyhow::Result<mpls_te_agent::api::Labels> = <mpls_te_agent::api::Client>::labels; <mpls_te_agent::api::Client>::labels(a0) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_agent::api::Client) -> anyhow::Result<mpls_te_agent::api::Status> { let _: fn(&'this mpls_te_agent::api::Client) -> anyhow::Result<mpls_te_agent::api::Status> = <mpls_te_agent::api::Client>::status; <mpls_te_agent::api::Client>::status(a0) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_agent::api::Client) -> anyhow::Result<mpls_te_agent::api::Trunks> { let _: fn(&'this mpls_te_agent::api::Client) -> anyhow::Result<mpls_te_agent::api::Trunks> = <mpls_te_agent::api::Client>::trunks; <mpls_te_agent::api::Client>::trunks(a0) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_agent::api::Client) -> anyhow::Result<std::string::String> { let _: fn(&'this mpls_te_agent::api::Client) -> anyhow::Result<std::string::String> = <mpls_te_agent::api::Client>::config; <mpls_te_agent::api::Client>::config(a0) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_agent::api::Client, a1: &mpls_te_agent::api::FlowQuery) -> anyhow::Result<mpls_te_agent::api::Explanation> { let _: fn(&'this mpls_te_agent::api::Client, &mpls_te_agent::api::FlowQuery) -> anyhow::Result<mpls_te_agent::api::Explanation> = <mpls_te_agent::api::Client>::explain; <mpls_te_agent::api::Client>::explain(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_agent::api::Client, a1: &mpls_te_agent::api::LspRequest) -> anyhow::Result<serde_json::Value> { let _: fn(&'this mpls_te_agent::api::Client, &mpls_te_agent::api::LspRequest) -> anyhow::Result<serde_json::Value> = <mpls_te_agent::api::Client>::drain; <mpls_te_agent::api::Client>::drain(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_agent::api::Client, a1: &mpls_te_agent::api::LspRequest) -> anyhow::Result<serde_json::Value> { let _: fn(&'this mpls_te_agent::api::Client, &mpls_te_agent::api::LspRequest) -> anyhow::Result<serde_json::Value> = <mpls_te_agent::api::Client>::restore; <mpls_te_agent::api::Client>::restore(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_agent::api::Client, a1: &mpls_te_agent::api::PingRequest) -> anyhow::Result<mpls_te_agent::api::PingAnswer> { let _: fn(&'this mpls_te_agent::api::Client, &mpls_te_agent::api::PingRequest) -> anyhow::Result<mpls_te_agent::api::PingAnswer> = <mpls_te_agent::api::Client>::ping; <mpls_te_agent::api::Client>::ping(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_agent::api::Client, a1: &mpls_te_agent::api::Trunk) -> anyhow::Result<mpls_te_agent::api::TrunkStatus> { let _: fn(&'this mpls_te_agent::api::Client, &mpls_te_agent::api::Trunk) -> anyhow::Result<mpls_te_agent::api::TrunkStatus> = <mpls_te_agent::api::Client>::add_trunk; <mpls_te_agent::api::Client>::add_trunk(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_agent::api::Client, a1: &mpls_te_plan::source::Source, a2: bool) -> anyhow::Result<mpls_te_agent::api::Applied> { let _: fn(&'this mpls_te_agent::api::Client, &mpls_te_plan::source::Source, bool) -> anyhow::Result<mpls_te_agent::api::Applied> = <mpls_te_agent::api::Client>::apply; <mpls_te_agent::api::Client>::apply(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_agent::api::Client, a1: &str) -> anyhow::Result<serde_json::Value> { let _: fn(&'this mpls_te_agent::api::Client, &str) -> anyhow::Result<serde_json::Value> = <mpls_te_agent::api::Client>::remove_trunk; <mpls_te_agent::api::Client>::remove_trunk(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mpls_te_agent::api::Client, a1: std::option::Option<usize>) -> anyhow::Result<mpls_te_agent::api::Flows> { let _: fn(&'this mpls_te_agent::api::Client, std::option::Option<usize>) -> anyhow::Result<mpls_te_agent::api::Flows> = <mpls_te_agent::api::Client>::flows; <mpls_te_agent::api::Client>::flows(a0, a1) } };
const _: () = { fn is(it: mpls_te_agent::api::Client) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::Client) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::Client) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::Client) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::Client) -> impl std::panic::UnwindSafe { it } };

use mpls_te_agent::api::Explanation as _;
const _: () = { fn shape(it: &mpls_te_agent::api::Explanation) { match it { mpls_te_agent::api::Explanation { tunnel: f0, prefix: f1, trunk: f2, lsps: f3, reason: f4 } => { of(f0).is::<std::option::Option<std::string::String>>(); of(f1).is::<std::option::Option<ipnet::IpNet>>(); of(f2).is::<std::option::Option<std::string::String>>(); of(f3).is::<std::vec::Vec<mpls_te_agent::api::Candidate>>(); of(f4).is::<std::string::String>(); } } } };
const _: () = { fn is(it: mpls_te_agent::api::Explanation) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::Explanation) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::Explanation) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_agent::api::Explanation) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::Explanation) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::Explanation) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::Explanation) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::Explanation) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::Explanation) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::Explanation) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::FlowQuery as _;
const _: () = { fn shape(it: &mpls_te_agent::api::FlowQuery) { match it { mpls_te_agent::api::FlowQuery { source: f0, destination: f1, protocol: f2, source_port: f3, destination_port: f4, dscp: f5 } => { of(f0).is::<std::net::IpAddr>(); of(f1).is::<std::net::IpAddr>(); of(f2).is::<std::option::Option<u8>>(); of(f3).is::<u16>(); of(f4).is::<u16>(); of(f5).is::<u8>(); } } } };
const _: () = { fn is(it: mpls_te_agent::api::FlowQuery) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::FlowQuery) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::FlowQuery) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::FlowQuery) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::FlowQuery) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::FlowQuery) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::FlowQuery) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::FlowQuery) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::FlowQuery) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::FlowStatus as _;
const _: () = { fn shape(it: &mpls_te_agent::api::FlowStatus) { match it { mpls_te_agent::api::FlowStatus { source: f0, source_port: f1, destination: f2, destination_port: f3, protocol: f4, tunnel: f5, lsp: f6, bytes: f7, idle_seconds: f8 } => { of(f0).is::<std::net::IpAddr>(); of(f1).is::<u16>(); of(f2).is::<std::net::IpAddr>(); of(f3).is::<u16>(); of(f4).is::<u8>(); of(f5).is::<std::string::String>(); of(f6).is::<std::string::String>(); of(f7).is::<u64>(); of(f8).is::<f64>(); } } } };
const _: () = { fn is(it: mpls_te_agent::api::FlowStatus) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::FlowStatus) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::FlowStatus) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::FlowStatus) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::FlowStatus) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::FlowStatus) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::FlowStatus) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::FlowStatus) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::FlowStatus) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::FlowTableStatus as _;
const _: () = { fn shape(it: &mpls_te_agent::api::FlowTableStatus) { match it { mpls_te_agent::api::FlowTableStatus { count: f0, max: f1, overflows: f2 } => { of(f0).is::<usize>(); of(f1).is::<u32>(); of(f2).is::<u64>(); } } } };
const _: () = { fn is(it: mpls_te_agent::api::FlowTableStatus) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::FlowTableStatus) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::FlowTableStatus) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::FlowTableStatus) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_agent::api::FlowTableStatus) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::FlowTableStatus) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::FlowTableStatus) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::FlowTableStatus) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::FlowTableStatus) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::FlowTableStatus) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::Flows as _;
const _: () = { fn shape(it: &mpls_te_agent::api::Flows) { match it { mpls_te_agent::api::Flows { flows: f0, count: f1 } => { of(f0).is::<std::vec::Vec<mpls_te_agent::api::FlowStatus>>(); of(f1).is::<usize>(); } } } };
const _: () = { fn is(it: mpls_te_agent::api::Flows) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::Flows) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::Flows) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::Flows) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::Flows) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::Flows) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::Flows) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::Flows) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::Flows) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::FreeSource as _;
const _: () = { fn shape(it: &mpls_te_agent::api::FreeSource) { match it { mpls_te_agent::api::FreeSource::Probes => { } mpls_te_agent::api::FreeSource::Configuration => { } } } };
const _: () = { assert!(mpls_te_agent::api::FreeSource::Probes as i128 == 0); };
const _: () = { assert!(mpls_te_agent::api::FreeSource::Configuration as i128 == 1); };
const _: () = { fn is(it: mpls_te_agent::api::FreeSource) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::FreeSource) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::FreeSource) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_agent::api::FreeSource) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_agent::api::FreeSource) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::FreeSource) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_agent::api::FreeSource) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::FreeSource) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::FreeSource) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::FreeSource) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::FreeSource) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::FreeSource) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::Hook as _;
const _: () = { fn shape(it: &mpls_te_agent::api::Hook) { match it { mpls_te_agent::api::Hook::Xdp => { } mpls_te_agent::api::Hook::XdpGeneric => { } mpls_te_agent::api::Hook::Tc => { } } } };
const _: () = { assert!(mpls_te_agent::api::Hook::Xdp as i128 == 0); };
const _: () = { assert!(mpls_te_agent::api::Hook::XdpGeneric as i128 == 1); };
const _: () = { assert!(mpls_te_agent::api::Hook::Tc as i128 == 2); };
const _: () = { fn is(it: mpls_te_agent::api::Hook) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::Hook) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::Hook) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_agent::api::Hook) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_agent::api::Hook) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::Hook) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_agent::api::Hook) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::Hook) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::Hook) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::Hook) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::Hook) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::Hook) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::IgnoredProbes as _;
const _: () = { fn shape(it: &mpls_te_agent::api::IgnoredProbes) { match it { mpls_te_agent::api::IgnoredProbes { forged: f0, late: f1, duplicate: f2 } => { of(f0).is::<u64>(); of(f1).is::<u64>(); of(f2).is::<u64>(); } } } };
const _: () = { fn is(it: mpls_te_agent::api::IgnoredProbes) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::IgnoredProbes) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::IgnoredProbes) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_agent::api::IgnoredProbes) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::IgnoredProbes) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_agent::api::IgnoredProbes) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::IgnoredProbes) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::IgnoredProbes) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::IgnoredProbes) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::IgnoredProbes) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::IgnoredProbes) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::InterfaceStatus as _;
const _: () = { fn shape(it: &mpls_te_agent::api::InterfaceStatus) { match it { mpls_te_agent::api::InterfaceStatus { name: f0, role: f1, up: f2, hook: f3, hook_reason: f4, transmit: f5, transmit_reason: f6, mtu: f7, rate_bps: f8, load_bps: f9, device_drops: f10 } => { of(f0).is::<std::string::String>(); of(f1).is::<std::string::String>(); of(f2).is::<bool>(); of(f3).is::<std::option::Option<mpls_te_agent::api::Hook>>(); of(f4).is::<std::string::String>(); of(f5).is::<std::option::Option<std::string::String>>(); of(f6).is::<std::option::Option<std::string::String>>(); of(f7).is::<std::option::Option<u32>>(); of(f8).is::<std::option::Option<u64>>(); of(f9).is::<std::option::Option<u64>>(); of(f10).is::<u64>(); } } } };
const _: () = { fn is(it: mpls_te_agent::api::InterfaceStatus) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::InterfaceStatus) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::InterfaceStatus) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::InterfaceStatus) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::InterfaceStatus) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::InterfaceStatus) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::InterfaceStatus) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::InterfaceStatus) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::InterfaceStatus) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::LabelStatus as _;
const _: () = { fn shape(it: &mpls_te_agent::api::LabelStatus) { match it { mpls_te_agent::api::LabelStatus { label: f0, out: f1, via: f2, up: f3, packets: f4, bytes: f5 } => { of(f0).is::<u32>(); of(f1).is::<std::vec::Vec<u32>>(); of(f2).is::<std::option::Option<std::net::IpAddr>>(); of(f3).is::<bool>(); of(f4).is::<u64>(); of(f5).is::<u64>(); } } } };
const _: () = { fn is(it: mpls_te_agent::api::LabelStatus) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::LabelStatus) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::LabelStatus) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::LabelStatus) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::LabelStatus) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::LabelStatus) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::LabelStatus) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::LabelStatus) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::LabelStatus) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::Labels as _;
const _: () = { fn shape(it: &mpls_te_agent::api::Labels) { match it { mpls_te_agent::api::Labels { labels: f0 } => { of(f0).is::<std::vec::Vec<mpls_te_agent::api::LabelStatus>>(); } } } };
const _: () = { fn is(it: mpls_te_agent::api::Labels) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::Labels) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::Labels) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::Labels) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::Labels) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::Labels) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::Labels) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::Labels) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::Labels) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::LspPhase as _;
const _: () = { fn shape(it: &mpls_te_agent::api::LspPhase) { match it { mpls_te_agent::api::LspPhase::Up => { } mpls_te_agent::api::LspPhase::HoldDown => { } mpls_te_agent::api::LspPhase::Draining => { } mpls_te_agent::api::LspPhase::Drained => { } mpls_te_agent::api::LspPhase::Silent => { } mpls_te_agent::api::LspPhase::NoNextHop => { } } } };
const _: () = { assert!(mpls_te_agent::api::LspPhase::Up as i128 == 0); };
const _: () = { assert!(mpls_te_agent::api::LspPhase::HoldDown as i128 == 1); };
const _: () = { assert!(mpls_te_agent::api::LspPhase::Draining as i128 == 2); };
const _: () = { assert!(mpls_te_agent::api::LspPhase::Drained as i128 == 3); };
const _: () = { assert!(mpls_te_agent::api::LspPhase::Silent as i128 == 4); };
const _: () = { assert!(mpls_te_agent::api::LspPhase::NoNextHop as i128 == 5); };
const _: () = { fn is(it: mpls_te_agent::api::LspPhase) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspPhase) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspPhase) -> impl std::cmp::Eq { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspPhase) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspPhase) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspPhase) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspPhase) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspPhase) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspPhase) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspPhase) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspPhase) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::LspPhase) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::LspRequest as _;
const _: () = { fn shape(it: &mpls_te_agent::api::LspRequest) { match it { mpls_te_agent::api::LspRequest { tunnel: f0, lsp: f1, grace_seconds: f2 } => { of(f0).is::<std::string::String>(); of(f1).is::<std::string::String>(); of(f2).is::<f64>(); } } } };
const _: () = { fn is(it: mpls_te_agent::api::LspRequest) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspRequest) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspRequest) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspRequest) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspRequest) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspRequest) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspRequest) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspRequest) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::LspRequest) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::LspStatus as _;
const _: () = { fn shape(it: &mpls_te_agent::api::LspStatus) { match it { mpls_te_agent::api::LspStatus { name: f0, up: f1, state: f2, via: f3, interface: f4, labels: f5, allowed_rate_bps: f6, peak_rate_bps: f7, packets: f8, bytes: f9, dropped: f10, share: f11, queue_delay_seconds: f12, round_trip_seconds: f13, probes_sent: f14, probes_answered: f15, probes_marked: f16, reserved_bps: f17, free_bps: f18, free_source: f19, other_traffic_bps: f20 } => { of(f0).is::<std::string::String>(); of(f1).is::<bool>(); of(f2).is::<mpls_te_agent::api::LspPhase>(); of(f3).is::<std::net::IpAddr>(); of(f4).is::<std::option::Option<std::string::String>>(); of(f5).is::<std::vec::Vec<u32>>(); of(f6).is::<u64>(); of(f7).is::<u64>(); of(f8).is::<u64>(); of(f9).is::<u64>(); of(f10).is::<u64>(); of(f11).is::<f64>(); of(f12).is::<f64>(); of(f13).is::<std::option::Option<f64>>(); of(f14).is::<u64>(); of(f15).is::<u64>(); of(f16).is::<u64>(); of(f17).is::<u64>(); of(f18).is::<u64>(); of(f19).is::<mpls_te_agent::api::FreeSource>(); of(f20).is::<std::option::Option<u64>>(); } } } };
const _: () = { fn is(it: mpls_te_agent::api::LspStatus) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspStatus) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspStatus) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspStatus) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspStatus) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspStatus) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspStatus) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::LspStatus) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::LspStatus) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::PingAnswer as _;
const _: () = { fn shape(it: &mpls_te_agent::api::PingAnswer) { match it { mpls_te_agent::api::PingAnswer { round_trip_seconds: f0, expired_at: f1, labels: f2, marked: f3 } => { of(f0).is::<std::option::Option<f64>>(); of(f1).is::<std::option::Option<std::net::IpAddr>>(); of(f2).is::<std::vec::Vec<u32>>(); of(f3).is::<bool>(); } } } };
const _: () = { fn is(it: mpls_te_agent::api::PingAnswer) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::PingAnswer) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::PingAnswer) -> impl std::default::Default { it } };
const _: () = { fn is(it: mpls_te_agent::api::PingAnswer) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::PingAnswer) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::PingAnswer) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::PingAnswer) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::PingAnswer) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::PingAnswer) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::PingAnswer) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::PingRequest as _;
const _: () = { fn shape(it: &mpls_te_agent::api::PingRequest) { match it { mpls_te_agent::api::PingRequest { tunnel: f0, lsp: f1, ttl: f2, timeout_seconds: f3 } => { of(f0).is::<std::string::String>(); of(f1).is::<std::string::String>(); of(f2).is::<std::option::Option<u8>>(); of(f3).is::<std::option::Option<f64>>(); } } } };
const _: () = { fn is(it: mpls_te_agent::api::PingRequest) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::PingRequest) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::PingRequest) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::PingRequest) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::PingRequest) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::PingRequest) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::PingRequest) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::PingRequest) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::PingRequest) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::Status as _;
const _: () = { fn shape(it: &mpls_te_agent::api::Status) { match it { mpls_te_agent::api::Status { instance: f0, release: f1, address: f2, tunnels: f3, interfaces: f4, transit: f5, flows: f6, drops: f7, ignored_probes: f8, trunks: f9, bundles: f10 } => { of(f0).is::<std::string::String>(); of(f1).is::<std::string::String>(); of(f2).is::<std::option::Option<std::net::IpAddr>>(); of(f3).is::<std::vec::Vec<mpls_te_agent::api::TunnelStatus>>(); of(f4).is::<std::vec::Vec<mpls_te_agent::api::InterfaceStatus>>(); of(f5).is::<mpls_te_agent::api::TransitStatus>(); of(f6).is::<mpls_te_agent::api::FlowTableStatus>(); of(f7).is::<std::collections::BTreeMap<std::string::String, u64>>(); of(f8).is::<mpls_te_agent::api::IgnoredProbes>(); of(f9).is::<std::vec::Vec<mpls_te_agent::api::TrunkStatus>>(); of(f10).is::<mpls_te_agent::api::BundleStatus>(); } } } };
const _: () = { fn is(it: mpls_te_agent::api::Status) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::Status) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::Status) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::Status) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::Status) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::Status) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::Status) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::Status) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::Status) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::TransitStatus as _;
const _: () = { fn shape(it: &mpls_te_agent::api::TransitStatus) { match it { mpls_te_agent::api::TransitStatus { labels: f0, packets: f1, bytes: f2 } => { of(f0).is::<usize>(); of(f1).is::<u64>(); of(f2).is::<u64>(); } } } };
const _: () = { fn is(it: mpls_te_agent::api::TransitStatus) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::TransitStatus) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::TransitStatus) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::TransitStatus) -> impl std::marker::Copy { it } };
const _: () = { fn is(it: mpls_te_agent::api::TransitStatus) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::TransitStatus) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::TransitStatus) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::TransitStatus) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::TransitStatus) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::TransitStatus) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::Trunk as _;
const _: () = { fn shape(it: &mpls_te_agent::api::Trunk) { match it { mpls_te_agent::api::Trunk { name: f0, tunnel: f1, rate_bps: f2, sources: f3, destinations: f4, dscps: f5, protocol: f6, source_ports: f7, destination_ports: f8 } => { of(f0).is::<std::string::String>(); of(f1).is::<std::string::String>(); of(f2).is::<u64>(); of(f3).is::<std::vec::Vec<ipnet::IpNet>>(); of(f4).is::<std::vec::Vec<ipnet::IpNet>>(); of(f5).is::<std::vec::Vec<u8>>(); of(f6).is::<std::option::Option<u8>>(); of(f7).is::<std::vec::Vec<mpls_te_plan::address::Ports>>(); of(f8).is::<std::vec::Vec<mpls_te_plan::address::Ports>>(); } } } };
const _: () = { fn call<'this>(a0: &'this mpls_te_agent::api::Trunk) -> std::string::String { let _: fn(&'this mpls_te_agent::api::Trunk) -> std::string::String = <mpls_te_agent::api::Trunk>::class; <mpls_te_agent::api::Trunk>::class(a0) } };
const _: () = { fn is(it: mpls_te_agent::api::Trunk) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::Trunk) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::Trunk) -> impl std::cmp::PartialEq { it } };
const _: () = { fn is(it: mpls_te_agent::api::Trunk) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::Trunk) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::Trunk) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::Trunk) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::Trunk) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::Trunk) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::Trunk) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::TrunkPart as _;
const _: () = { fn shape(it: &mpls_te_agent::api::TrunkPart) { match it { mpls_te_agent::api::TrunkPart { lsp: f0, rate_bps: f1 } => { of(f0).is::<std::string::String>(); of(f1).is::<u64>(); } } } };
const _: () = { fn is(it: mpls_te_agent::api::TrunkPart) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::TrunkPart) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::TrunkPart) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::TrunkPart) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::TrunkPart) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::TrunkPart) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::TrunkPart) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::TrunkPart) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::TrunkPart) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::TrunkStatus as _;
const _: () = { fn shape(it: &mpls_te_agent::api::TrunkStatus) { match it { mpls_te_agent::api::TrunkStatus { trunk: f0, configured: f1, admitted: f2, reason: f3, parts: f4, packets: f5, bytes: f6, dropped: f7 } => { of(f0).is::<mpls_te_agent::api::Trunk>(); of(f1).is::<bool>(); of(f2).is::<bool>(); of(f3).is::<std::option::Option<std::string::String>>(); of(f4).is::<std::vec::Vec<mpls_te_agent::api::TrunkPart>>(); of(f5).is::<u64>(); of(f6).is::<u64>(); of(f7).is::<u64>(); } } } };
const _: () = { fn is(it: mpls_te_agent::api::TrunkStatus) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::TrunkStatus) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::TrunkStatus) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::TrunkStatus) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::TrunkStatus) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::TrunkStatus) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::TrunkStatus) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::TrunkStatus) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::TrunkStatus) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::Trunks as _;
const _: () = { fn shape(it: &mpls_te_agent::api::Trunks) { match it { mpls_te_agent::api::Trunks { trunks: f0 } => { of(f0).is::<std::vec::Vec<mpls_te_agent::api::TrunkStatus>>(); } } } };
const _: () = { fn is(it: mpls_te_agent::api::Trunks) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::Trunks) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::Trunks) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::Trunks) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::Trunks) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::Trunks) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::Trunks) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::Trunks) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::Trunks) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::api::TunnelStatus as _;
const _: () = { fn shape(it: &mpls_te_agent::api::TunnelStatus) { match it { mpls_te_agent::api::TunnelStatus { name: f0, policy: f1, bundling: f2, lsps: f3 } => { of(f0).is::<std::string::String>(); of(f1).is::<std::string::String>(); of(f2).is::<bool>(); of(f3).is::<std::vec::Vec<mpls_te_agent::api::LspStatus>>(); } } } };
const _: () = { fn is(it: mpls_te_agent::api::TunnelStatus) -> impl serde::Serialize { it } };
const _: () = { fn is(it: mpls_te_agent::api::TunnelStatus) -> impl std::clone::Clone { it } };
const _: () = { fn is(it: mpls_te_agent::api::TunnelStatus) -> impl std::fmt::Debug { it } };
const _: () = { fn is(it: mpls_te_agent::api::TunnelStatus) -> impl std::marker::Send { it } };
const _: () = { fn is(it: mpls_te_agent::api::TunnelStatus) -> impl std::marker::Sync { it } };
const _: () = { fn is(it: mpls_te_agent::api::TunnelStatus) -> impl std::marker::Unpin { it } };
const _: () = { fn is(it: mpls_te_agent::api::TunnelStatus) -> impl std::panic::RefUnwindSafe { it } };
const _: () = { fn is(it: mpls_te_agent::api::TunnelStatus) -> impl std::panic::UnwindSafe { it } };
const _: () = { fn is<'de>(it: mpls_te_agent::api::TunnelStatus) -> impl serde::Deserialize<'de> { it } };

use mpls_te_agent::detach as _;
const _: () = { fn call(a0: &mpls_te_agent::Instance) -> anyhow::Result<bool> { let _: fn(&mpls_te_agent::Instance) -> anyhow::Result<bool> = mpls_te_agent::detach; mpls_te_agent::detach(a0) } };

use mpls_te_agent::examine as _;
const _: () = { fn call(a0: &mpls_te_agent::Instance, a1: std::option::Option<&mpls_te_agent::Config>) -> anyhow::Result<std::vec::Vec<mpls_te_agent::Check>> { let _: fn(&mpls_te_agent::Instance, std::option::Option<&mpls_te_agent::Config>) -> anyhow::Result<std::vec::Vec<mpls_te_agent::Check>> = mpls_te_agent::examine; mpls_te_agent::examine(a0, a1) } };

use mpls_te_agent::missing_interfaces as _;
const _: () = { fn call(a0: &mpls_te_agent::Config) -> anyhow::Result<std::vec::Vec<mpls_te_plan::source::Error>> { let _: fn(&mpls_te_agent::Config) -> anyhow::Result<std::vec::Vec<mpls_te_plan::source::Error>> = mpls_te_agent::missing_interfaces; mpls_te_agent::missing_interfaces(a0) } };

use mpls_te_agent::run as _;
const _: () = { fn call(a0: &mpls_te_agent::Instance, a1: &std::path::Path) -> anyhow::Result<()> { let _: fn(&mpls_te_agent::Instance, &std::path::Path) -> anyhow::Result<()> = mpls_te_agent::run; mpls_te_agent::run(a0, a1) } };

use mpls_te_agent::starter as _;
const _: () = { fn call() -> anyhow::Result<std::string::String> { let _: fn() -> anyhow::Result<std::string::String> = mpls_te_agent::starter; mpls_te_agent::starter() } };
