//! Checking the labels that arrive at a router.

use std::collections::HashMap;

use mpls_te_common::multipath::MAX_BRANCHES;

use crate::check::Checker;
use crate::file::{self, File};
use crate::model::{Branch, LabelRoute, MAX_LABEL_ROUTES};
use crate::source::Error;

pub(crate) fn resolve(file: &File, checker: &Checker<'_>) -> Result<Vec<LabelRoute>, Error> {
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
            only_branch(written, checker)?.into_iter().collect()
        } else {
            branches(written, checker)?
        };
        routes.push(LabelRoute { label: label.0, branches });
    }
    Ok(routes)
}

fn only_branch(written: &file::LabelRoute, checker: &Checker<'_>) -> Result<Option<Branch>, Error> {
    let file::LabelRoute { label, out, via, interface, .. } = written;
    match (out, via) {
        (Some(out), Some(via)) => Ok(Some(Branch {
            out: checker.stack(out)?,
            via: checker.neighbour(via, interface.as_ref())?,
        })),
        (None, Some(via)) => checker.refuse(
            via,
            "say what goes to this next hop: add `out = [LABEL]`, or `out = []` to pop",
        ),
        (out, None) if interface.is_none() && out.as_ref().is_none_or(|out| out.is_empty()) => {
            Ok(None)
        }
        (_, None) => checker.refuse(
            label,
            "this label has no next hop: add `via`, or write `in` alone to end the LSP here",
        ),
    }
}

fn branches(written: &file::LabelRoute, checker: &Checker<'_>) -> Result<Vec<Branch>, Error> {
    let file::LabelRoute { label, out, via, interface, branch } = written;
    if out.is_some() || via.is_some() || interface.is_some() {
        let message = "this label has branches: move its own next hop into a [[label.branch]]";
        return checker.refuse(label, message);
    }
    let mut seen = HashMap::new();
    let mut branches = Vec::new();
    for file::Branch { out, via, interface } in branch {
        checker.limit(via, branches.len() + 1, MAX_BRANCHES, "branches of a label")?;
        let branch =
            Branch { out: checker.stack(out)?, via: checker.neighbour(via, interface.as_ref())? };
        checker.unique(&mut seen, branch.clone(), via, || "this branch".into())?;
        branches.push(branch);
    }
    Ok(branches)
}
