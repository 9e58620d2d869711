//! Routes of one kind, where several owners may have a route for the same key.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::hash::Hash;

/// The source of a route, in order of preference, like an administrative distance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Owner {
    /// The configuration, with the trunks that were added to it.
    File,
    Frr,
}

/// A key with its new route, or with `None` if the route is withdrawn.
pub(super) type Entry<K, V> = (K, Option<V>);

pub(super) struct Candidates<K, V>(BTreeMap<Owner, HashMap<K, V>>);

impl<K, V> Default for Candidates<K, V> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<K: Clone + Eq + Hash, V: Clone + PartialEq> Candidates<K, V> {
    pub(super) fn best(&self, key: &K) -> Option<&V> {
        self.0.values().find_map(|routes| routes.get(key))
    }

    pub(super) fn all_best(&self) -> impl Iterator<Item = (&K, &V)> {
        let all = self.0.values().flatten();
        all.filter(|(key, route)| self.best(key).is_some_and(|best| std::ptr::eq(best, *route)))
    }

    /// Returns the edits after which `owner` has exactly the `wanted` routes, whose keys differ.
    pub(super) fn diff(
        &self,
        owner: Owner,
        wanted: impl Iterator<Item = (K, V)>,
    ) -> Vec<(Owner, Entry<K, V>)> {
        let mut rest: HashMap<&K, &V> = self.0.get(&owner).into_iter().flatten().collect();
        let changed = wanted.filter(|(key, route)| rest.remove(key) != Some(route));
        let mut edits: Vec<_> = changed.map(|(key, route)| (owner, (key, Some(route)))).collect();
        edits.extend(rest.into_keys().map(|key| (owner, (key.clone(), None))));
        edits
    }

    /// Applies edits, and returns each key whose best route has changed. `changed` is called with
    /// the old and the new best route of each.
    pub(super) fn apply(
        &mut self,
        edits: Vec<(Owner, Entry<K, V>)>,
        mut changed: impl FnMut(Option<&V>, Option<&V>),
    ) -> Vec<Entry<K, V>> {
        let mut seen = HashSet::new();
        let keys = edits.iter().map(|(_, (key, _))| key).filter(|key| seen.insert(*key));
        let before: Vec<_> = keys.map(|key| (key.clone(), self.best(key).cloned())).collect();
        for (owner, (key, route)) in edits {
            let own = self.0.entry(owner).or_default();
            match route {
                Some(route) => own.insert(key, route),
                None => own.remove(&key),
            };
        }
        let mut delta = Vec::new();
        for (key, before) in before {
            let after = self.best(&key);
            if after != before.as_ref() {
                changed(before.as_ref(), after);
                delta.push((key, after.cloned()));
            }
        }
        delta
    }
}
