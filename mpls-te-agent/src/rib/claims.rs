//! Routes of one kind, of which several owners may claim the same key.

use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;

/// Who wants a route. Where two want the same key, the first here wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Owner {
    /// The configuration, with the trunks that were added to it.
    File,
    Frr,
}

/// A key, and its route or the lack of one.
pub(super) type Entry<K, V> = (K, Option<V>);

pub(super) struct Claims<K, V>(BTreeMap<Owner, HashMap<K, V>>);

impl<K, V> Default for Claims<K, V> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<K: Clone + Eq + Hash, V: Clone + PartialEq> Claims<K, V> {
    pub(super) fn winner(&self, key: &K) -> Option<&V> {
        self.0.values().find_map(|routes| routes.get(key))
    }

    pub(super) fn winners(&self) -> impl Iterator<Item = (&K, &V)> {
        let all = self.0.values().flatten();
        all.filter(|(key, route)| self.winner(key).is_some_and(|won| std::ptr::eq(won, *route)))
    }

    /// The edits after which `owner` claims exactly `wanted`, whose keys differ.
    pub(super) fn edits_to(
        &self,
        owner: Owner,
        wanted: impl Iterator<Item = (K, V)>,
    ) -> Vec<Entry<K, V>> {
        let mut rest: HashMap<&K, &V> = self.0.get(&owner).into_iter().flatten().collect();
        let changed = wanted.filter(|(key, route)| rest.remove(key) != Some(route));
        let mut edits: Vec<_> = changed.map(|(key, route)| (key, Some(route))).collect();
        edits.extend(rest.into_keys().map(|key| (key.clone(), None)));
        edits
    }

    /// Makes edits whose keys differ, and leaves in their place those that would undo them.
    /// Returns each winner that has changed, and shows it to `changed` with the one before.
    pub(super) fn edit(
        &mut self,
        owner: Owner,
        edits: &mut [Entry<K, V>],
        mut changed: impl FnMut(Option<&V>, Option<&V>),
    ) -> Vec<Entry<K, V>> {
        let mut delta = Vec::new();
        for (key, route) in edits {
            let before = self.winner(key).cloned();
            let own = self.0.entry(owner).or_default();
            *route = match route.take() {
                Some(route) => own.insert(key.clone(), route),
                None => own.remove(key),
            };
            let after = self.winner(key);
            if after != before.as_ref() {
                changed(before.as_ref(), after);
                delta.push((key.clone(), after.cloned()));
            }
        }
        delta
    }
}
