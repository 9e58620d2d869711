//! The paths by which a user can name a crate's items.

use std::collections::HashMap;

use rustdoc_types::{Crate, Id, Item, ItemEnum};

pub(super) struct Export<'a> {
    pub path: String,
    /// The crate that defines the item, if that is one of ours.
    pub library: &'a Crate,
    pub id: Option<Id>,
    /// Absent if it is another project's, or is re-exported from a hidden module.
    pub item: Option<&'a Item>,
}

/// From where an item is defined, which may be private, to a path that is public.
pub(super) type Names = HashMap<Vec<String>, String>;

/// The path at which an item is defined. rustdoc gives none for one in a hidden module, so its
/// crate and its id stand in.
pub(super) fn origin(library: &Crate, id: &Id) -> Vec<String> {
    let name = &library.paths[&library.root].path[0];
    library.paths.get(id).map_or_else(|| vec![name.clone(), id.0.to_string()], |it| it.path.clone())
}

/// Follows a re-export into the crate that defines the item.
fn definition<'a>(library: &'a Crate, id: Id, ours: &'a [Crate]) -> Option<(&'a Crate, &'a Item)> {
    if let Some(item) = library.index.get(&id) {
        return Some((library, item));
    }
    let wanted = library.paths.get(&id)?;
    ours.iter().find_map(|other| {
        let mut paths = other.paths.iter();
        let (id, _) = paths.find(|(_, it)| {
            it.crate_id == 0 && (&it.path, it.kind) == (&wanted.path, wanted.kind)
        })?;
        Some((other, other.index.get(id)?))
    })
}

fn walk<'a>(
    (library, module): (&'a Crate, &'a Item),
    prefix: &str,
    ours: &'a [Crate],
    found: &mut Vec<Export<'a>>,
) {
    let ItemEnum::Module(module) = &module.inner else { return };
    for member in module.items.iter().filter_map(|id| library.index.get(id)) {
        let (name, id, is_glob) = match &member.inner {
            ItemEnum::Use(import) => (Some(&import.name), import.id, import.is_glob),
            _ => (member.name.as_ref(), Some(member.id), false),
        };
        let defined = id.and_then(|id| definition(library, id, ours));
        if is_glob {
            defined.into_iter().for_each(|module| walk(module, prefix, ours, found));
        } else if let Some(path) = name.map(|name| format!("{prefix}::{name}")) {
            defined.into_iter().for_each(|module| walk(module, &path, ours, found));
            let (home, item) = defined.unzip();
            found.push(Export {
                path,
                library: home.unwrap_or(library),
                id: item.map(|it| it.id).or(id),
                item,
            });
        }
    }
}

/// In the order of their paths.
pub(super) fn of<'a>(library: &'a Crate, ours: &'a [Crate]) -> Vec<Export<'a>> {
    let (mut found, name) = (Vec::new(), &library.paths[&library.root].path[0]);
    walk((library, &library.index[&library.root]), name, ours, &mut found);
    found.sort_by(|a, b| a.path.cmp(&b.path));
    found
}

/// An item with several public paths is named by that of the lowest crate.
pub(super) fn public_names(exports: &[Export<'_>]) -> Names {
    let names = exports.iter().rev().filter_map(|Export { path, library, id, .. }| {
        Some((origin(library, id.as_ref()?), path.clone()))
    });
    names.collect()
}
