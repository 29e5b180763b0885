//! What printing and errors need to know of procedures, kept so that primitives can reach it.

use std::borrow::Cow;
use std::path::{self, Component, Path, PathBuf};

use aloe_syntax::core::{Convention, LambdaId, Program, Signature};
use aloe_syntax::{Id, Origin, Source, SourceId, Span, Table};

use crate::primitives::Primitive;
use crate::value::Procedure;
use crate::{Callee, Grants, Runtime};

/// Racket keeps this many characters of a longer path in a procedure's name.
const PATH_ENDING: usize = 19;
const TAB_STOP: usize = 8;

struct Description {
    name: Option<Box<str>>,
    signature: Signature,
    convention: Convention,
    /// Code that was generated has none, as in Racket.
    span: Option<Span>,
}

#[derive(Default)]
pub(crate) struct Procedures {
    lambdas: Table<LambdaId, Description>,
    sources: Table<SourceId, Source>,
}

/// What Racket calls a source file: its path from the root, without `.` or `..`.
pub fn full_path(file: &Path) -> String {
    let mut full = PathBuf::new();
    for part in path::absolute(file).as_deref().unwrap_or(file).components() {
        if part == Component::ParentDir { _ = full.pop() } else { full.push(part) }
    }
    full.to_string_lossy().into_owned()
}

impl Procedures {
    pub(crate) fn load(&mut self, program: &Program) {
        self.sources.push_all(program.sources.values().iter().skip(self.sources.len()).cloned());
        while let Some(lambda) = program.lambdas.get(self.lambdas.next_id()) {
            let name = lambda.name.map(|name| program[name].into());
            let (signature, convention) = (lambda.signature, lambda.convention.clone());
            self.lambdas.push(Description { name, signature, convention, span: Some(lambda.span) });
        }
    }

    pub(crate) fn hide_places_from(&mut self, first: LambdaId) {
        self.lambdas.values_mut()[first.index()..].iter_mut().for_each(|it| it.span = None);
    }

    /// A user's procedure without a name goes by its file, line and column.
    fn place(&self, span: Span, grants: Grants) -> Option<String> {
        let source =
            self.sources.get(span.source).filter(|source| source.origin == Origin::User)?;
        let before = source.text.get(..span.start as usize)?;
        let line = before.split('\n').count();
        let column = before.rsplit('\n').next()?.chars().fold(0, |column, c| match c {
            '\t' => (column / TAB_STOP + 1) * TAB_STOP,
            _ => column + 1,
        });
        let file = Some(Path::new(&*source.path)).filter(|path| grants.files && path.is_file());
        let path = file.map_or_else(|| source.path.to_string(), full_path);
        Some(match path.char_indices().rev().nth(PATH_ENDING - 1) {
            Some((start, _)) if start > 0 => format!("...{}:{line}:{column}", &path[start..]),
            _ => format!("{path}:{line}:{column}"),
        })
    }
}

impl Runtime {
    #[inline]
    pub fn signature_of(&self, procedure: Procedure) -> Signature {
        match self.heap.procedure_id(procedure).into() {
            Callee::Primitive(prim) => Primitive::of(prim).signature,
            Callee::Lambda(lambda) => self.procedures.lambdas[lambda].signature,
        }
    }

    pub(crate) fn convention_of(&self, procedure: Procedure) -> &Convention {
        match self.heap.procedure_id(procedure).into() {
            Callee::Primitive(_) => &Convention::Plain,
            Callee::Lambda(lambda) => &self.procedures.lambdas[lambda].convention,
        }
    }

    pub fn name_of(&self, procedure: Procedure) -> Option<Cow<'_, str>> {
        if let Some(disguise) = self.disguise_of(procedure) {
            return disguise.name(self).map(Cow::from);
        }
        match self.heap.procedure_id(procedure).into() {
            Callee::Primitive(prim) => {
                Some(Primitive::of(prim).name.trim_start_matches("#%").into())
            }
            Callee::Lambda(lambda) => {
                let Description { name, span, .. } = &self.procedures.lambdas[lambda];
                name.as_deref()
                    .map(Cow::from)
                    .or_else(|| self.procedures.place((*span)?, self.grants()).map(Cow::from))
            }
        }
    }
}
