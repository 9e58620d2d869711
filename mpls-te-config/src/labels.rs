//! Checking the labels that arrive at a router.

use std::collections::HashMap;

use mpls_te_common::multipath::MAX_BRANCHES;

use crate::check::Checker;
use crate::file::{self, File};
use crate::model::{Branch, LabelRoute, MAX_LABEL_ROUTES};
use crate::source::Error;
use crate::udp::{self, Keys, Ports};

pub(crate) fn resolve(
    file: &File,
    checker: &Checker<'_>,
    ports: &mut Ports<'_>,
) -> Result<Vec<LabelRoute>, Error> {
    let (mut seen, mut count) = (HashMap::new(), 0);
    let mut routes = Vec::new();
    for written in &file.label {
        let label = &written.label;
        count += 1 + written.branch.len();
        checker.limit(label, count, MAX_LABEL_ROUTES, "labels")?;
        if label.0.is_reserved() {
            let message = format!("label {} is reserved: write one from 16 up", label.0.get());
            return checker.refuse(label, message);
        }
        checker.unique(&mut seen, label.0, label, || format!("label {}", label.0.get()))?;
        let branches = if written.branch.is_empty() {
            only_branch(written, checker, ports)?.into_iter().collect()
        } else {
            branches(written, checker, ports)?
        };
        routes.push(LabelRoute { label: label.0, branches });
    }
    Ok(routes)
}

fn only_branch(
    written: &file::LabelRoute,
    checker: &Checker<'_>,
    ports: &mut Ports<'_>,
) -> Result<Option<Branch>, Error> {
    let file::LabelRoute { label, out, via, interface, .. } = written;
    let keys = Keys::from(written);
    keys.refuse_idle(checker.source)?;
    match (out, via) {
        (Some(out), Some(via)) => {
            let via =
                ports.for_label(checker.neighbour(via, interface.as_ref())?, &keys, label.0)?;
            Ok(Some(Branch { out: udp::stack(&via, checker.stack(out)?), via }))
        }
        (None, Some(via)) => checker.refuse(
            via,
            "say what goes to this next hop: add `out = [LABEL]`, or `out = []` to pop",
        ),
        (out, None)
            if interface.is_none()
                && !keys.is_udp()
                && out.as_ref().is_none_or(|out| out.is_empty()) =>
        {
            Ok(None)
        }
        (_, None) => checker.refuse(
            label,
            "this label has no next hop: add `via`, or write `in` alone to end the LSP here",
        ),
    }
}

fn branches(
    written: &file::LabelRoute,
    checker: &Checker<'_>,
    ports: &mut Ports<'_>,
) -> Result<Vec<Branch>, Error> {
    let file::LabelRoute { label, out, via, interface, branch, encap, .. } = written;
    Keys::from(written).refuse_idle(checker.source)?;
    if out.is_some() || encap.is_some() || via.is_some() || interface.is_some() {
        let message = "this label has branches: move its own next hop into a [[label.branch]]";
        return checker.refuse(label, message);
    }
    let mut seen = HashMap::new();
    let mut branches = Vec::new();
    for written @ file::Branch { out, via, interface, .. } in branch {
        checker.limit(via, branches.len() + 1, MAX_BRANCHES, "branches of a label")?;
        let hop = checker.neighbour(via, interface.as_ref())?;
        let hop = ports.for_label(hop, &written.into(), label.0)?;
        let branch = Branch { out: udp::stack(&hop, checker.stack(out)?), via: hop };
        checker.unique(&mut seen, branch.clone(), via, || "this branch".into())?;
        branches.push(branch);
    }
    Ok(branches)
}
