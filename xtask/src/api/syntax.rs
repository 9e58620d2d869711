//! rustdoc's types, bounds and generics, written as a user of the crate would write them.

use anyhow::{Context, Result, bail};
use rustdoc_types::{
    AssocItemConstraintKind, Crate, GenericArg, GenericArgs, GenericBound, GenericParamDef,
    GenericParamDefKind, Generics, Id, Item, Path, Term, TraitBoundModifier, Type, WherePredicate,
};

use super::exports::{Names, origin};

#[derive(Clone)]
pub(super) struct Syntax<'a> {
    library: &'a Crate,
    names: &'a Names,
    /// What `Self` stands for.
    this: String,
    /// The name that an elided lifetime gets.
    elided: &'static str,
}

/// The error for a type of ours that has no documented path.
#[derive(Debug)]
pub(super) struct Unnamed(String);

impl std::fmt::Display for Unnamed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} is private or hidden", self.0)
    }
}

/// Generics, in the three places where they are written.
#[derive(Clone, Default)]
pub(super) struct Parameters {
    pub lifetimes: Vec<String>,
    pub types: Vec<String>,
    pub conditions: Vec<String>,
}

impl Parameters {
    pub(super) fn and(&self, more: &Self) -> Self {
        Self {
            lifetimes: [&self.lifetimes[..], &more.lifetimes].concat(),
            types: [&self.types[..], &more.types].concat(),
            conditions: [&self.conditions[..], &more.conditions].concat(),
        }
    }

    pub(super) fn list(&self) -> String {
        enclose("<", &[&self.lifetimes[..], &self.types].concat(), ">")
    }

    pub(super) fn clause(&self) -> String {
        enclose(" where ", &self.conditions, "")
    }
}

/// A list between two marks, or nothing if it is empty.
pub(super) fn enclose(open: &str, items: &[String], close: &str) -> String {
    if items.is_empty() { String::new() } else { format!("{open}{}{close}", items.join(", ")) }
}

pub(super) fn each<T>(
    items: impl IntoIterator<Item = T>,
    write: impl FnMut(T) -> Result<String>,
) -> Result<Vec<String>> {
    items.into_iter().map(write).collect()
}

impl<'a> Syntax<'a> {
    pub(super) fn new(library: &'a Crate, names: &'a Names) -> Self {
        Self { library, names, this: "Self".into(), elided: "'_" }
    }

    pub(super) fn with_self(&self, this: &str) -> Self {
        Self { this: this.into(), ..self.clone() }
    }

    pub(super) fn eliding(&self, elided: &'static str) -> Self {
        Self { elided, ..self.clone() }
    }

    pub(super) fn item(&self, id: &Id) -> Result<&'a Item> {
        self.library.index.get(id).context("rustdoc left out an item")
    }

    /// Other projects' items are taken to be at the top of their crate, or of their part of `std`.
    pub(super) fn name(&self, id: &Id) -> Result<String> {
        let path = &origin(self.library, id);
        if let Some(name) = self.names.get(path) {
            return Ok(name.clone());
        }
        Ok(match &path.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            [ours, ..] if ours.starts_with("mpls_te") => bail!(Unnamed(path.join("::"))),
            ["core", "sync", "atomic", name] => format!("std::sync::atomic::{name}"),
            ["serde_core", "de", "DeserializeOwned"] => "serde::de::DeserializeOwned".into(),
            ["core" | "alloc" | "std", part, .., name] => format!("std::{part}::{name}"),
            ["serde_core", .., name] => format!("serde::{name}"),
            ["clap_builder", .., name] => format!("clap::{name}"),
            [library, .., name] => format!("{library}::{name}"),
            _ => bail!("{path:?} is no path"),
        })
    }

    fn lifetime(&self, name: &str) -> String {
        if name == "'_" { self.elided } else { name }.into()
    }

    pub(super) fn path(&self, path: &Path) -> Result<String> {
        self.path_with(path, Vec::new())
    }

    /// `bindings` are like `Item = u8`.
    pub(super) fn path_with(&self, path: &Path, bindings: Vec<String>) -> Result<String> {
        let arguments = match path.args.as_deref() {
            None => enclose("<", &bindings, ">"),
            Some(GenericArgs::AngleBracketed { args, constraints }) => {
                let arguments = each(args, |argument| match argument {
                    GenericArg::Lifetime(name) => Ok(self.lifetime(name)),
                    GenericArg::Type(inner) => self.of(inner),
                    GenericArg::Const(constant) => Ok(constant.expr.clone()),
                    GenericArg::Infer => Ok("_".into()),
                })?;
                let constraints = each(constraints, |it| match &it.binding {
                    AssocItemConstraintKind::Equality(Term::Type(inner)) => {
                        Ok(format!("{} = {}", it.name, self.of(inner)?))
                    }
                    other => bail!("{other:?} is not supported"),
                })?;
                enclose("<", &[arguments, constraints, bindings].concat(), ">")
            }
            Some(GenericArgs::Parenthesized { inputs, output }) => {
                self.eliding("'_").call(inputs, output.as_ref())?
            }
            Some(other) => bail!("{other:?} is not supported"),
        };
        Ok(self.name(&path.id)? + &arguments)
    }

    fn call<'t>(
        &self,
        inputs: impl IntoIterator<Item = &'t Type>,
        output: Option<&Type>,
    ) -> Result<String> {
        let inputs = each(inputs, |input| self.of(input))?;
        Ok(format!("({}){}", inputs.join(", "), self.output(output)?))
    }

    pub(super) fn output(&self, output: Option<&Type>) -> Result<String> {
        Ok(enclose(" -> ", &each(output, |output| self.of(output))?, ""))
    }

    pub(super) fn of(&self, it: &Type) -> Result<String> {
        Ok(match it {
            Type::ResolvedPath(path) => self.path(path)?,
            Type::Generic(name) if name == "Self" => self.this.clone(),
            Type::Primitive(name) if name == "never" => "!".into(),
            Type::Generic(name) | Type::Primitive(name) => name.clone(),
            Type::Tuple(parts) if parts.len() == 1 => format!("({},)", self.of(&parts[0])?),
            Type::Tuple(parts) => format!("({})", each(parts, |part| self.of(part))?.join(", ")),
            Type::Slice(inner) => format!("[{}]", self.of(inner)?),
            Type::Array { type_, len } => format!("[{}; {len}]", self.of(type_)?),
            Type::ImplTrait(bounds) => format!("impl {}", self.bounds(bounds)?),
            Type::DynTrait(object) => {
                let mut bounds = each(&object.traits, |bound| self.path(&bound.trait_))?;
                bounds.extend(object.lifetime.as_deref().map(|name| self.lifetime(name)));
                format!("(dyn {})", bounds.join(" + "))
            }
            Type::FunctionPointer(pointer) => {
                let inputs = pointer.sig.inputs.iter().map(|(_, input)| input);
                format!("fn{}", self.eliding("'_").call(inputs, pointer.sig.output.as_ref())?)
            }
            Type::BorrowedRef { lifetime, is_mutable, type_ } => {
                let lifetime = self.lifetime(lifetime.as_deref().unwrap_or("'_")) + " ";
                let access = if *is_mutable { "mut " } else { "" };
                format!("&{}{access}{}", lifetime.trim_start_matches("'_ "), self.of(type_)?)
            }
            Type::QualifiedPath { name, self_type, .. } => {
                format!("{}::{name}", self.of(self_type)?)
            }
            other => bail!("{other:?} is not supported"),
        })
    }

    fn bounds(&self, bounds: &[GenericBound]) -> Result<String> {
        let bounds = each(bounds, |bound| match bound {
            GenericBound::TraitBound { trait_, modifier, generic_params } => {
                let maybe = if *modifier == TraitBoundModifier::Maybe { "?" } else { "" };
                Ok(format!("{}{maybe}{}", binder(generic_params), self.path(trait_)?))
            }
            GenericBound::Outlives(name) => Ok(self.lifetime(name)),
            GenericBound::Use(captured) => {
                use rustdoc_types::PreciseCapturingArg::{Lifetime, Param};
                let names =
                    each(captured, |(Lifetime(name) | Param(name))| Ok(self.lifetime(name)));
                Ok(format!("use<{}>", names?.join(", ")))
            }
        });
        Ok(bounds?.join(" + "))
    }

    pub(super) fn parameters(&self, generics: &Generics) -> Result<Parameters> {
        let mut all = Parameters::default();
        for GenericParamDef { name, kind } in &generics.params {
            let bounds = match kind {
                // It stands in the signature as `impl Trait`.
                GenericParamDefKind::Type { is_synthetic: true, .. } => continue,
                GenericParamDefKind::Type { bounds, .. } => {
                    all.types.push(name.clone());
                    self.bounds(bounds)?
                }
                GenericParamDefKind::Lifetime { outlives } => {
                    all.lifetimes.push(name.clone());
                    outlives.join(" + ")
                }
                GenericParamDefKind::Const { .. } => bail!("const generics are not supported"),
            };
            all.conditions.extend((!bounds.is_empty()).then(|| format!("{name}: {bounds}")));
        }
        for predicate in &generics.where_predicates {
            let WherePredicate::BoundPredicate { type_, bounds, generic_params } = predicate else {
                bail!("{predicate:?} is not supported");
            };
            let (subject, bounds) = (self.of(type_)?, self.bounds(bounds)?);
            all.conditions.push(format!("{}{subject}: {bounds}", binder(generic_params)));
        }
        Ok(all)
    }
}

fn binder(lifetimes: &[GenericParamDef]) -> String {
    enclose("for<", &lifetimes.iter().map(|it| it.name.clone()).collect::<Vec<_>>(), "> ")
}
