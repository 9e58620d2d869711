//! A user of every public Rust item of every release. If it does not compile, a promise is
//! broken: repair the library, and leave the records as they are.

#![allow(deprecated, reason = "a deprecated item still keeps the promise")]
#![allow(unused, reason = "it is only compiled")]

use std::marker::PhantomData;

#[rustfmt::skip]
#[allow(clippy::all, mismatched_lifetime_syntaxes, reason = "it is generated")]
mod records;

/// The type of a value, out of the reach of coercions.
struct Type<T: ?Sized>(PhantomData<T>);

trait Same<T: ?Sized> {}
impl<T: ?Sized> Same<T> for T {}

fn of<T: ?Sized>(_: &T) -> Type<T> {
    Type(PhantomData)
}

fn take<T>(_: &T) -> T {
    unreachable!("nothing here is run")
}

impl<T: ?Sized> Type<T> {
    fn is<Promised: Same<T> + ?Sized>(self) {}
}

// The record holds only the names of macros.
mpls_te_plan::written!(Count(u8), "integer", "a count", |text: &str| {
    text.parse().map_err(|_| String::new())
});

fn add_row(table: &mut mpls_te_report::table::Table) {
    mpls_te_report::row!(table, 1, "two",);
}
