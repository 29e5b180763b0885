//! Structs. A top-level declaration is kept as it was written, and its operations are treated as
//! primitives, so that instances print and compare as they did.

use std::collections::{HashMap, HashSet};

use aloe_runtime::plain_definition;
use aloe_runtime::primitives::Primitive;
use aloe_syntax::core::{Constant, Expr, ExprId, GlobalId, LambdaId, Program, VarId, Variable};
use aloe_syntax::{DatumKind, Names, Number, Span, read_datum};

use super::convert::definitions;

#[derive(Default)]
struct Operations<'p> {
    constructor: Option<&'p str>,
    predicate: Option<&'p str>,
    accessors: HashMap<i64, &'p str>,
}

pub struct Structs<'p> {
    program: &'p Program,
    /// The text for the first form of each declaration, and none for its others.
    forms: HashMap<LambdaId, Option<&'p str>>,
    globals: HashSet<GlobalId>,
    /// By the global that holds the struct's type.
    types: HashMap<GlobalId, Operations<'p>>,
    /// The type that each variable was last tested for, which a pattern does before it reads fields.
    tested: HashMap<VarId, GlobalId>,
}

impl<'p> Structs<'p> {
    pub fn new(program: &'p Program) -> Self {
        let (forms, globals, types, tested) = Default::default();
        let mut structs = Structs { program, forms, globals, types, tested };
        // All the forms of one declaration have the span of its name.
        for forms in program.forms.chunk_by(|&a, &b| program[a].span == program[b].span) {
            structs.declare(forms);
        }
        structs
    }

    fn declare(&mut self, forms: &[LambdaId]) -> Option<()> {
        let program = self.program;
        let (&first, others) = forms.split_first()?;
        let calls = |form: LambdaId| {
            program.all_within(program[form].body).filter_map(|id| primitive(program, id))
        };
        let (_, description) = calls(first).find(|call| call.0 == "#%make-struct-type")?;
        let text = declaration_around(program, program[first].span)?;
        let parent = global(program, description[1]).and_then(|parent| self.types.get(&parent));
        let accessors = parent.map(|parent| parent.accessors.clone()).unwrap_or_default();
        let mut operations = Operations { accessors, ..Operations::default() };
        for (position, &form) in others.iter().enumerate() {
            let (global, _) = plain_definition(program, form)?;
            let name = &program[program[global].name];
            let does = |wanted| calls(form).find(|call| call.0 == wanted).map(|call| call.1);
            if does("#%record").is_some() {
                // A second constructor is there because the first may be only the type's name.
                operations.constructor = Some(name).filter(|_| position < 2);
            } else if let Some(args) = does("#%field") {
                operations.accessors.insert(integer(program, args[1])?, name);
            } else if does("#%set-field!").is_none() {
                operations.predicate = Some(name);
            }
            self.globals.insert(global);
        }
        self.forms.extend(forms.iter().map(|&form| (form, Some(text).filter(|_| form == first))));
        self.types.insert(definitions(program, first).next()?, operations);
        Some(())
    }

    /// If the form is part of a declaration, the text to write for it.
    pub fn declaration(&self, form: LambdaId) -> Option<Option<&'p str>> {
        self.forms.get(&form).copied()
    }

    pub fn defines(&self, global: GlobalId) -> bool {
        self.globals.contains(&global)
    }

    pub fn names(&self) -> impl Iterator<Item = &'p str> {
        let program = self.program;
        self.globals.iter().map(move |&global| &program[program[global].name])
    }

    /// The operation and operands that do what `match` or `struct-copy` does with a primitive.
    pub fn operation(&mut self, id: ExprId) -> Option<(&'p str, Vec<ExprId>)> {
        let program = self.program;
        let (name, args) = primitive(program, id)?;
        let subject = || match program[*args.first()?] {
            Expr::Get(Variable::Local(local)) => Some(local.var),
            _ => None,
        };
        match name {
            "#%exactly?" | "#%instance?" => {
                let tested = global(program, args[1])?;
                self.tested.insert(subject()?, tested);
                Some((self.types.get(&tested)?.predicate?, vec![args[0]]))
            }
            "#%field" => {
                let accessors = &self.types.get(self.tested.get(&subject()?)?)?.accessors;
                Some((accessors.get(&integer(program, args[1])?)?, vec![args[0]]))
            }
            "#%record" => {
                Some((self.types.get(&global(program, args[0])?)?.constructor?, args[1..].to_vec()))
            }
            _ => None,
        }
    }
}

/// The declaration whose name is at `span`, unless a macro put the two together.
fn declaration_around(program: &Program, span: Span) -> Option<&str> {
    let text = &*program.sources[span.source].text;
    let before = text.get(..span.start as usize)?.trim_end().trim_end_matches('(').trim_end();
    let start =
        ["(struct", "(define-struct"].iter().find_map(|head| before.strip_suffix(head))?.len();
    let (_, length) = read_datum(&text[start..], &mut Names::default()).ok()??;
    Some(&text[start..start + length])
}

fn primitive(program: &Program, id: ExprId) -> Option<(&'static str, Vec<ExprId>)> {
    let Expr::PrimCall(e) = program[id] else { return None };
    Some((Primitive::of(e.prim).name, program.parts(id)))
}

fn global(program: &Program, id: ExprId) -> Option<GlobalId> {
    let Expr::Get(Variable::Global(global)) = program[id] else { return None };
    Some(global)
}

fn integer(program: &Program, id: ExprId) -> Option<i64> {
    let Expr::Constant(constant) = program[id] else { return None };
    let Constant::Quoted(datum) = &program[constant] else { return None };
    let DatumKind::Number(Number::Integer(value)) = datum.kind else { return None };
    Some(value)
}
