//! Writes Core as text, and checks on the way that each variable is where its uses look for it.

use aloe_syntax::core::{
    Constant, Expr, ExprId, Lambda, LambdaId, Local, Mutability, Place, Program, Target, VarId,
    Variable,
};
use aloe_syntax::{DatumKind, Id, Number};

use aloe_runtime::primitives::Primitive;

struct Frame<'a> {
    program: &'a Program,
    lambda: &'a Lambda,
    slots: Vec<Option<VarId>>,
}

/// The body of a top-level form. An assigned local is bound as `name!`.
pub fn outline(program: &Program, form: LambdaId) -> String {
    assert!(program[form].captures.is_empty());
    Frame::new(program, form).expr(program[form].body)
}

impl<'a> Frame<'a> {
    fn new(program: &'a Program, id: LambdaId) -> Self {
        Frame { program, lambda: &program[id], slots: vec![None; program[id].frame_size] }
    }

    fn bind(&mut self, id: VarId) -> String {
        let var = &self.program[id];
        self.slots[var.slot.index()] = Some(id);
        let mark = if var.mutability == Mutability::Assigned { "!" } else { "" };
        format!("{}{mark}", &self.program[var.name])
    }

    fn local(&self, Local { var, place }: Local) -> String {
        let found = match place {
            Place::Frame(slot) => self.slots[slot.index()],
            Place::Closure(capture) => Some(self.lambda.captures[capture.index()].var),
        };
        assert_eq!(found, Some(var));
        self.program[self.program[var].name].into()
    }

    fn closure(&self, id: LambdaId) -> String {
        let mut inner = Frame::new(self.program, id);
        inner.lambda.captures.iter().for_each(|&captured| drop(self.local(captured)));
        let params: Vec<_> = inner.lambda.params.iter().map(|param| inner.bind(param)).collect();
        format!("(lambda ({}) {})", params.join(" "), inner.expr(inner.lambda.body))
    }

    fn list(&mut self, head: &str, parts: impl IntoIterator<Item = ExprId>) -> String {
        let parts: String = parts.into_iter().map(|part| format!(" {}", self.expr(part))).collect();
        format!("({head}{parts})")
    }

    fn expr(&mut self, id: ExprId) -> String {
        let program = self.program;
        match program[id] {
            Expr::Constant(constant) => match &program[constant] {
                Constant::Quoted(datum) => match &datum.kind {
                    DatumKind::Number(Number::Integer(integer)) => integer.to_string(),
                    DatumKind::Symbol(name) => format!("'{}", &program[*name]),
                    _ => "datum".into(),
                },
                Constant::Primitive(prim) => format!("<{}>", Primitive::of(*prim).name),
                other => format!("{other:?}"),
            },
            Expr::Get(Variable::Local(local)) => self.local(local),
            Expr::Get(Variable::Global(global)) => program[program[global].name].into(),
            Expr::Set(set) => {
                let head = match set.target {
                    Target::Local(local) => {
                        assert_eq!(program[local.var].mutability, Mutability::Assigned);
                        format!("set! {}", self.local(local))
                    }
                    Target::Global(id) => format!("set! {}", &program[program[id].name]),
                    Target::Definition(id) => format!("define {}", &program[program[id].name]),
                };
                self.list(&head, [set.value])
            }
            Expr::If(it) => self.list("if", [it.test, it.then, it.otherwise]),
            Expr::Seq(seq) => self.list("seq", [seq.first, seq.then]),
            Expr::Let(it) => {
                let value = self.expr(it.value);
                let head = format!("let {} {value}", self.bind(it.var));
                self.list(&head, [it.body])
            }
            Expr::Letrec(it) => {
                let names: Vec<_> = it.vars.iter().map(|var| self.bind(var)).collect();
                let mut head = "letrec".to_owned();
                for (name, var) in names.iter().zip(it.vars.iter()) {
                    assert_eq!(program[var].mutability, Mutability::Fixed);
                    head += &format!(" {name} {}", self.closure(program[var].lambda.unwrap()));
                }
                self.list(&head, [it.body])
            }
            Expr::Lambda(lambda) => self.closure(lambda),
            Expr::Call(call) => {
                let callee = self.expr(call.callee);
                self.list(&callee, call.args.iter())
            }
            Expr::PrimCall(call) => {
                assert!(Primitive::of(call.prim).signature.accepts(call.args.len()));
                self.list(Primitive::of(call.prim).name, call.args.iter())
            }
            Expr::Apply(apply) => self.list("#%apply", [apply.callee, apply.list]),
            Expr::Catch(catch) => self.list("#%catch", [catch.thunk]),
        }
    }
}
