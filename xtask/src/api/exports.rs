//! The paths by which a user can name a crate's items.

use std::collections::HashMap;

use rustdoc_types::{Crate, Id, Item, ItemEnum};

pub(super) struct Export<'a> {
    pub path: String,
    /// Absent if it is another crate's.
    pub item: Option<&'a Item>,
}

/// From the path at which an item is defined, which may be private, to one that is public.
pub(super) type Names = HashMap<Vec<String>, String>;

fn walk<'a>(library: &'a Crate, module: &Id, prefix: &str, found: &mut Vec<Export<'a>>) {
    let Some(ItemEnum::Module(module)) = library.index.get(module).map(|item| &item.inner) else {
        return;
    };
    for member in module.items.iter().filter_map(|id| library.index.get(id)) {
        let (name, id) = match &member.inner {
            ItemEnum::Use(import) if import.is_glob => {
                import.id.iter().for_each(|id| walk(library, id, prefix, found));
                continue;
            }
            ItemEnum::Use(import) => (Some(&import.name), import.id),
            _ => (member.name.as_ref(), Some(member.id)),
        };
        let Some(path) = name.map(|name| format!("{prefix}::{name}")) else { continue };
        id.iter().for_each(|id| walk(library, id, &path, found));
        found.push(Export { path, item: id.and_then(|id| library.index.get(&id)) });
    }
}

/// In the order of their paths.
pub(super) fn of(library: &Crate) -> Vec<Export<'_>> {
    let mut found = Vec::new();
    walk(library, &library.root, &library.paths[&library.root].path[0], &mut found);
    found.sort_by(|a, b| a.path.cmp(&b.path));
    found
}

pub(super) fn public_names(libraries: &[Crate]) -> Names {
    let names = libraries.iter().flat_map(|library| {
        of(library).into_iter().filter_map(|export| {
            Some((library.paths.get(&export.item?.id)?.path.clone(), export.path))
        })
    });
    names.collect()
}
