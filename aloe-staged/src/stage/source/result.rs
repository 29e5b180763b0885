//! The tags that a call can return.
//!
//! A version is staged only when it is called, and may be staged again, so its caller cannot learn
//! this from its code. It is worked out from the text instead, and holds whatever guards fail.

use aloe_runtime::Tags;
use aloe_runtime::primitives::{Arithmetic, Intrinsic, Primitive};
use aloe_syntax::core::{Expr, ExprId, LambdaId, Mutability, PrimCall, VarId, Variable};

use super::Survey;
use crate::stage::budget;

struct Inquiry {
    /// The variables in scope whose tags are known.
    scope: Vec<(VarId, Tags)>,
    /// The calls being followed: the procedure, its arguments, and the result supposed so far.
    open: Vec<(LambdaId, Vec<Tags>, Tags)>,
    fuel: usize,
}

fn is_float(tags: Tags) -> bool {
    tags.within(Tags::FLOAT)
}

impl Survey<'_> {
    pub fn result_tags(&mut self, lambda: LambdaId, args: Vec<Tags>) -> Tags {
        let key = (lambda, args);
        self.notes.results.get(&key).copied().unwrap_or_else(|| {
            let mut inquiry =
                Inquiry { scope: Vec::new(), open: Vec::new(), fuel: budget::RESULT_INQUIRY };
            let tags = self.tags_of_call(lambda, key.1.clone(), &mut inquiry);
            // A procedure that never returns gives its caller nothing to use.
            let tags = if tags == Tags::NONE { Tags::ANY } else { tags };
            self.notes.results.insert(key, tags);
            tags
        })
    }

    /// Supposes that recursive calls return nothing, and then what that gave, until it settles.
    fn tags_of_call(&self, lambda: LambdaId, args: Vec<Tags>, inquiry: &mut Inquiry) -> Tags {
        let covers =
            |theirs: &[Tags]| args.iter().zip(theirs).all(|(ours, &theirs)| ours.within(theirs));
        if let Some(open) = inquiry.open.iter().find(|open| open.0 == lambda && covers(&open.1)) {
            return open.2;
        }
        let outer = std::mem::replace(
            &mut inquiry.scope,
            self.program[lambda].params.iter().zip(args.iter().copied()).collect(),
        );
        let mut supposed = Tags::NONE;
        loop {
            inquiry.open.push((lambda, args.clone(), supposed));
            let found = self.tags_of(self.program[lambda].body, inquiry);
            inquiry.open.pop();
            let is_settled = found.within(supposed) || found == Tags::ANY;
            supposed = supposed | found;
            if is_settled {
                inquiry.scope = outer;
                return supposed;
            }
        }
    }

    fn tags_of(&self, expr: ExprId, inquiry: &mut Inquiry) -> Tags {
        let Some(left) = inquiry.fuel.checked_sub(1) else { return Tags::ANY };
        inquiry.fuel = left;
        match self.program[expr] {
            Expr::Constant(constant) => self.rt.heap.tag(self.rt.constant(constant)).into(),
            Expr::Get(Variable::Local(local))
                if self.program[local.var].mutability == Mutability::Fixed =>
            {
                let known = inquiry.scope.iter().rfind(|known| known.0 == local.var);
                known.map_or(Tags::ANY, |known| known.1)
            }
            Expr::Get(Variable::Global(global)) => {
                self.fixed_global(global).map_or(Tags::ANY, |value| self.rt.heap.tag(value).into())
            }
            Expr::Set(_) => Tags::VOID,
            Expr::If(e) => match self.tags_of(e.then, inquiry) {
                Tags::ANY => Tags::ANY,
                then => then | self.tags_of(e.otherwise, inquiry),
            },
            Expr::Seq(e) => self.tags_of(e.then, inquiry),
            Expr::Let(e) => {
                let bound = (e.var, self.tags_of(e.value, inquiry));
                inquiry.scope.push(bound);
                let tags = self.tags_of(e.body, inquiry);
                inquiry.scope.pop();
                tags
            }
            Expr::Letrec(e) => self.tags_of(e.body, inquiry),
            Expr::Lambda(_) => Tags::PROCEDURE,
            Expr::Call(e) => match self.fixed_procedure(e.callee) {
                Some(lambda)
                    if self.program[lambda].params.len() == e.args.len()
                        && !self.program[lambda].signature.rest =>
                {
                    let coarse = |tags: Tags| if is_float(tags) { Tags::FLOAT } else { Tags::ANY };
                    let args = e.args.iter().map(|arg| coarse(self.tags_of(arg, inquiry)));
                    self.tags_of_call(lambda, args.collect(), inquiry)
                }
                _ => Tags::ANY,
            },
            Expr::PrimCall(e) => self.tags_of_primitive(e, inquiry),
            Expr::Get(_) | Expr::Apply(_) | Expr::Catch(_) => Tags::ANY,
        }
    }

    fn tags_of_primitive(&self, e: PrimCall, inquiry: &mut Inquiry) -> Tags {
        let row = Primitive::of(e.prim);
        let mut args = e.args.iter().map(|arg| self.tags_of(arg, inquiry));
        // One float makes a sum a float, but an exact zero makes a product exact.
        let gives_float = match row.intrinsic {
            Some(Intrinsic::ExpectValues) => return args.next().unwrap_or(Tags::ANY),
            Some(
                Intrinsic::Arithmetic(Arithmetic::Add | Arithmetic::Subtract)
                | Intrinsic::Increment(_)
                | Intrinsic::Abs
                | Intrinsic::Round(_)
                | Intrinsic::Sqrt
                | Intrinsic::Square,
            ) => args.any(is_float),
            Some(Intrinsic::Arithmetic(Arithmetic::Multiply | Arithmetic::Divide)) => {
                !e.args.is_empty() && args.all(is_float)
            }
            _ => false,
        };
        if gives_float { Tags::FLOAT } else { row.result }
    }
}
