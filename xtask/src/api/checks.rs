//! For each kind of item, the code of a user who leans on all of its shape.

use anyhow::{Context, Result, bail};
use rustdoc_types::{
    Attribute, Enum, Function, Generics, Id, Impl, Item, ItemEnum, StructKind, Trait, Type,
    VariantKind,
};

use super::exports::Export;
use super::syntax::{Parameters, Syntax, Unnamed, each, enclose};

/// Traits that stable Rust cannot name, or on which nobody can lean.
const UNPROMISED: [&str; 5] =
    ["Drop", "Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"];

/// One check on each line, so that the compiler's error shows which promise is broken.
pub(super) fn of(syntax: &Syntax<'_>, Export { path, item, .. }: &Export<'_>) -> Result<String> {
    let mut checks = vec![format!("use {path} as _;")];
    match item.map(|item| (item, &item.inner)) {
        None | Some((_, ItemEnum::Module(_) | ItemEnum::Macro(_))) => {}
        Some((_, ItemEnum::Function(it))) => {
            checks.push(function(syntax, path, &Parameters::default(), it)?);
        }
        Some((_, ItemEnum::Constant { type_, .. })) => {
            checks.push(constant(syntax, path, &Parameters::default(), type_)?);
        }
        Some((_, ItemEnum::TypeAlias(alias))) => {
            let generics = syntax.parameters(&alias.generics)?;
            let body = format!("of(it).is::<{}>();", syntax.of(&alias.type_)?);
            checks.push(given(path, &generics, &body));
        }
        Some((item, ItemEnum::Struct(it))) => {
            let generics = syntax.parameters(&it.generics)?;
            let fields = match &it.kind {
                StructKind::Unit => VariantKind::Plain,
                StructKind::Tuple(fields) => VariantKind::Tuple(fields.clone()),
                &StructKind::Plain { ref fields, has_stripped_fields } => {
                    VariantKind::Struct { fields: fields.clone(), has_stripped_fields }
                }
            };
            let arm = arm(syntax, path, item, &fields)?;
            let subject = if is_packed(item) { "take(it)" } else { "it" };
            checks.push(given(path, &generics, &format!("match {subject} {{ {arm} }}")));
            checks.extend(implementations(syntax, &it.impls, &it.generics)?);
        }
        Some((item, ItemEnum::Enum(it))) => {
            checks.extend(variants(syntax, path, item, it)?);
            checks.extend(implementations(syntax, &it.impls, &it.generics)?);
        }
        Some((_, ItemEnum::Trait(it))) => {
            checks.extend(interface(syntax, path, it)?);
            checks.extend(implementations(syntax, &it.implementations, &it.generics)?);
        }
        Some((_, other)) => bail!("{other:?} is not supported"),
    }
    let scoped = checks[1..].iter().map(|check| format!("const _: () = {{ {check} }};\n"));
    Ok(format!("\n{}\n{}", checks[0], scoped.collect::<String>()))
}

fn name(item: &Item) -> Result<&str> {
    item.name.as_deref().context("an item has no name")
}

/// The fields of such a struct cannot be borrowed where they lie.
fn is_packed(item: &Item) -> bool {
    item.attrs.iter().any(|it| matches!(it, Attribute::Repr(repr) if repr.packed.is_some()))
}

/// `body`, with `it` a reference to the type at `path`.
fn given(path: &str, generics: &Parameters, body: &str) -> String {
    let (list, clause) = (generics.list(), generics.clause());
    format!("fn shape{list}(it: &{path}{list}){clause} {{ {body} }}")
}

/// A pattern that names every field, and the type of each.
fn arm(syntax: &Syntax<'_>, path: &str, item: &Item, fields: &VariantKind) -> Result<String> {
    let is_open = item.attrs.contains(&Attribute::NonExhaustive);
    let (visible, rest): (Vec<Id>, bool) = match fields {
        VariantKind::Plain => (Vec::new(), is_open),
        VariantKind::Tuple(all) => {
            (all.iter().flatten().copied().collect(), is_open || all.contains(&None))
        }
        VariantKind::Struct { fields, has_stripped_fields } => {
            (fields.clone(), is_open || *has_stripped_fields)
        }
    };
    let borrow = if is_packed(item) { "&" } else { "" };
    let (mut named, mut bound, mut body) = (Vec::new(), Vec::new(), String::new());
    for (index, id) in visible.iter().enumerate() {
        let field = syntax.item(id)?;
        let ItemEnum::StructField(type_) = &field.inner else { bail!("{field:?} is no field") };
        named.push(format!("{}: f{index}", name(field)?));
        bound.push(format!("f{index}"));
        body += &format!("of({borrow}f{index}).is::<{}>(); ", syntax.of(type_)?);
    }
    named.extend(rest.then(|| "..".into()));
    let pattern = match fields {
        VariantKind::Plain if !rest => String::new(),
        VariantKind::Tuple(_) if !rest => format!("({})", bound.join(", ")),
        _ => format!(" {{ {} }}", named.join(", ")),
    };
    Ok(format!("{path}{pattern} => {{ {body}}}"))
}

/// An exhaustive match, and the numbers that the variants of a plain enum are cast to.
fn variants(syntax: &Syntax<'_>, path: &str, item: &Item, it: &Enum) -> Result<Vec<String>> {
    let (mut arms, mut casts, mut next) = (Vec::new(), Vec::new(), 0i128);
    for id in &it.variants {
        let item = syntax.item(id)?;
        let ItemEnum::Variant(variant) = &item.inner else { bail!("{item:?} is no variant") };
        let path = format!("{path}::{}", name(item)?);
        arms.push(arm(syntax, &path, item, &variant.kind)?);
        next = variant.discriminant.as_ref().map_or(Ok(next), |given| given.value.parse())?;
        if variant.kind == VariantKind::Plain {
            casts.push(format!("assert!({path} as i128 == {next});"));
        }
        next += 1;
    }
    if it.has_stripped_variants || item.attrs.contains(&Attribute::NonExhaustive) {
        arms.push("_ => {}".into());
    }
    if casts.len() < arms.len() {
        casts.clear();
    }
    let body = format!("match it {{ {} }}", arms.join(" "));
    Ok([vec![given(path, &syntax.parameters(&it.generics)?, &body)], casts].concat())
}

fn constant(syntax: &Syntax<'_>, path: &str, outer: &Parameters, type_: &Type) -> Result<String> {
    let (list, clause, type_) = (outer.list(), outer.clause(), syntax.of(type_)?);
    Ok(format!("fn value{list}(){clause} {{ of(&const {{ {path} }}).is::<{type_}>(); }}"))
}

/// A caller with the same signature, and a pointer of exactly that type where one can be written.
fn function(syntax: &Syntax<'_>, path: &str, outer: &Parameters, it: &Function) -> Result<String> {
    let own = syntax.parameters(&it.generics)?;
    let mut generics = outer.and(&own);
    // Outside its `impl` a method has no `self`, from which its result could borrow unsaid.
    let borrows_self = matches!(
        it.sig.inputs.first(),
        Some((name, Type::BorrowedRef { lifetime: None, .. })) if name == "self"
    );
    let of_self = if borrows_self { syntax.eliding("'this") } else { syntax.clone() };
    generics.lifetimes.extend(borrows_self.then(|| "'this".into()));
    let inputs = each(&it.sig.inputs, |(name, input)| {
        if name == "self" { &of_self } else { syntax }.of(input)
    })?;
    let output = of_self.output(it.sig.output.as_ref())?;
    if it.header.is_async || it.header.is_unsafe {
        bail!("{path}: async and unsafe functions are not supported");
    }

    let path = format!("{path}{}", enclose("::<", &own.types, ">"));
    let pointer = format!("fn({}){output}", inputs.join(", "));
    let exact = if pointer.contains("impl ") {
        String::new()
    } else {
        format!("let _: {pointer} = {path}; ")
    };
    let names: Vec<String> = (0..inputs.len()).map(|index| format!("a{index}")).collect();
    let declared = each(names.iter().zip(&inputs), |(name, input)| Ok(format!("{name}: {input}")))?;
    Ok(format!(
        "{}fn call{}({}){output}{} {{ {exact}{path}({}) }}",
        if it.header.is_const { "const " } else { "" },
        generics.list(),
        declared.join(", "),
        generics.clause(),
        names.join(", ")
    ))
}

fn members(
    syntax: &Syntax<'_>,
    owner: &str,
    outer: &Parameters,
    ids: &[Id],
) -> Result<Vec<String>> {
    each(ids, |id| {
        let item = syntax.item(id)?;
        let path = format!("<{owner}>::{}", name(item)?);
        match &item.inner {
            ItemEnum::Function(it) => function(syntax, &path, outer, it),
            ItemEnum::AssocConst { type_, .. } => constant(syntax, &path, outer, type_),
            other => bail!("{other:?} is not supported"),
        }
    })
}

fn implementations(syntax: &Syntax<'_>, ids: &[Id], of_type: &Generics) -> Result<Vec<String>> {
    let mut checks = Vec::new();
    for id in ids {
        if let ItemEnum::Impl(it @ Impl { is_negative: false, blanket_impl: None, .. }) =
            &syntax.item(id)?.inner
        {
            match implementation(syntax, it, of_type) {
                // A conversion to or from a hidden type is no more promised than that type.
                Err(error) if it.trait_.is_some() && error.is::<Unnamed>() => {}
                found => checks.extend(found?),
            }
        }
    }
    checks.sort();
    Ok(checks)
}

fn implementation(syntax: &Syntax<'_>, it: &Impl, of_type: &Generics) -> Result<Vec<String>> {
    let this = syntax.eliding("'it").of(&it.for_)?;
    let syntax = syntax.with_self(&this);
    let mut generics = syntax.parameters(&it.generics)?;
    generics.lifetimes.extend(this.contains("'it").then(|| "'it".into()));
    if it.is_synthetic {
        // An auto trait's implementation leaves out what the type itself requires.
        generics.conditions.extend(syntax.parameters(of_type)?.conditions);
    }
    let Some(trait_) = &it.trait_ else { return members(&syntax, &this, &generics, &it.items) };
    if syntax.name(&trait_.id)?.rsplit("::").next().is_some_and(|name| UNPROMISED.contains(&name)) {
        return Ok(Vec::new());
    }
    let mut bindings = Vec::new();
    for item in it.items.iter().filter_map(|id| syntax.item(id).ok()) {
        if let ItemEnum::AssocType { type_: Some(type_), .. } = &item.inner {
            bindings.push(format!("{} = {}", name(item)?, syntax.of(type_)?));
        }
    }
    let (bound, list, clause) =
        (syntax.path_with(trait_, bindings)?, generics.list(), generics.clause());
    Ok(vec![format!("fn is{list}(it: {this}) -> impl {bound}{clause} {{ it }}")])
}

/// A caller of each of a trait's members, and a type that gives only what was required of it.
fn interface(syntax: &Syntax<'_>, path: &str, it: &Trait) -> Result<Vec<String>> {
    let conditions = vec![format!("It: {path}")];
    let any = Parameters { types: vec!["It".into()], conditions, ..Parameters::default() };
    let mut checks = members(&syntax.with_self("It"), &format!("It as {path}"), &any, &it.items)?;
    let mut required = String::new();
    for id in &it.items {
        let item = syntax.item(id)?;
        let name = name(item)?;
        match &item.inner {
            ItemEnum::Function(Function { has_body: false, sig, generics, .. }) => {
                let inputs =
                    each(&sig.inputs, |(name, input)| Ok(format!("{name}: {}", syntax.of(input)?)));
                let (inputs, output) = (inputs?.join(", "), syntax.output(sig.output.as_ref())?);
                let generics = syntax.parameters(generics)?;
                let (list, clause) = (generics.list(), generics.clause());
                required += &format!("fn {name}{list}({inputs}){output}{clause} {{ loop {{}} }} ");
            }
            ItemEnum::AssocConst { type_, value: None } => {
                required += &format!("const {name}: {} = It::{name}; ", syntax.of(type_)?);
            }
            _ => {}
        }
    }
    checks
        .push(format!("struct Ours<It>(It); impl<It: {path}> {path} for Ours<It> {{ {required}}}"));
    checks.extend(it.is_dyn_compatible.then(|| format!("fn object(_: &dyn {path}) {{}}")));
    Ok(checks)
}
