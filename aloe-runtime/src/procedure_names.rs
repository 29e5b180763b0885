//! What printing and errors need to know of procedures, kept so that primitives can reach it.

use std::borrow::Cow;

use aloe_syntax::core::{Convention, LambdaId, Program, Signature};
use aloe_syntax::{Origin, Source, SourceId, Span, Table};

use crate::primitives::Primitive;
use crate::value::Procedure;
use crate::{Callee, Runtime};

/// Racket keeps this many characters of a longer path in a procedure's name.
const PATH_ENDING: usize = 19;

struct Description {
    name: Option<Box<str>>,
    signature: Signature,
    convention: Convention,
    span: Span,
}

#[derive(Default)]
pub(crate) struct Procedures {
    lambdas: Table<LambdaId, Description>,
    sources: Table<SourceId, Source>,
}

impl Procedures {
    pub(crate) fn load(&mut self, program: &Program) {
        self.sources.push_all(program.sources.values().iter().skip(self.sources.len()).cloned());
        while let Some(lambda) = program.lambdas.get(self.lambdas.next_id()) {
            let name = lambda.name.map(|name| program[name].into());
            let (signature, convention) = (lambda.signature, lambda.convention.clone());
            self.lambdas.push(Description { name, signature, convention, span: lambda.span });
        }
    }

    /// A user's procedure without a name goes by its file, line and column.
    fn place(&self, span: Span) -> Option<String> {
        let source =
            self.sources.get(span.source).filter(|source| source.origin == Origin::User)?;
        let before = source.text.get(..span.start as usize)?;
        let line = before.split('\n').count();
        let column = before.chars().rev().take_while(|&c| c != '\n').count();
        let path = &source.path;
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
        match self.heap.procedure_id(procedure).into() {
            Callee::Primitive(prim) => Some(Primitive::of(prim).name.into()),
            Callee::Lambda(lambda) => {
                let Description { name, span, .. } = &self.procedures.lambdas[lambda];
                name.as_deref()
                    .map(Cow::from)
                    .or_else(|| self.procedures.place(*span).map(Cow::from))
            }
        }
    }
}
