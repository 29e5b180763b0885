//! `#%require` and `#%provide`, which are mzscheme's `require` and `provide`. Each clause is
//! reworded as one of the newer forms'.

use crate::expand::body::Body;
use crate::expand::forms::Form;
use crate::expand::scope::Ident;
use crate::expand::syntax::{Container, Syntax};
use crate::expand::{Expander, Result};

impl Expander {
    pub(in crate::expand) fn raw_require(&mut self, form: Form, body: &mut Body) -> Result<()> {
        let args: Vec<_> = form.args.iter().map(|it| self.reworded(it)).collect();
        self.require(Form { args: &args, ..form }, body)
    }

    pub(in crate::expand) fn raw_provide(&mut self, form: Form, body: &mut Body) -> Result<()> {
        let args: Vec<_> = form.args.iter().map(|it| self.reworded(it)).collect();
        self.provide(Form { args: &args, ..form }, body)
    }

    fn reworded(&mut self, clause: &Syntax) -> Syntax {
        let (Some(head), Some([_, args @ ..])) = (clause.head(), clause.list()) else {
            return clause.clone();
        };
        let operator = self.text(head.name).to_owned();
        let list = |items| Syntax::compound(Container::List, items, None, clause.span);
        let mut newer = |text: &str, first: &[Syntax], rest: &[Syntax]| {
            let head = Syntax::identifier(Ident { name: self.intern(text), ..head }, clause.span);
            list([&[head], first, rest].concat())
        };
        match (&*operator, args) {
            ("only", _) => newer("only-in", args, &[]),
            ("all-except", _) => newer("except-in", args, &[]),
            ("prefix", _) => newer("prefix-in", args, &[]),
            ("prefix-all-except", [prefix, rest @ ..]) => {
                let parts = [prefix.clone(), newer("except-in", rest, &[])];
                newer("prefix-in", &parts, &[])
            }
            ("rename", [path, new, old]) => {
                newer("only-in", &[path.clone(), list(vec![old.clone(), new.clone()])], &[])
            }
            ("rename", [_, _]) => newer("rename-out", &[list(args.to_vec())], &[]),
            ("struct", [_, _]) => newer("struct-out", &args[..1], &[]),
            ("all-defined", _) => newer("all-defined-out", args, &[]),
            ("all-defined-except", _) => {
                let all = newer("all-defined-out", &[], &[]);
                newer("except-out", &[all], args)
            }
            ("prefix-all-defined", [prefix]) => {
                let parts = [prefix.clone(), newer("all-defined-out", &[], &[])];
                newer("prefix-out", &parts, &[])
            }
            ("all-from", _) => newer("all-from-out", args, &[]),
            ("all-from-except", [_, unwanted @ ..]) => {
                let all = newer("all-from-out", &args[..1], &[]);
                newer("except-out", &[all], unwanted)
            }
            _ => clause.clone(),
        }
    }
}
