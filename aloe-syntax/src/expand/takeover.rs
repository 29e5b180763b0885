//! Where library code takes over from primitives, for structs that have methods.
//!
//! No primitive calls back into Aloe, and no engine can call a record. So once a program declares
//! a struct with methods, linking sends the calls that might need them through the prelude's
//! `struct-options.aloe`. Any other program pays nothing.

use rustc_hash::FxHashMap;

use super::Expander;
use super::tree::{Kind, Node, Variable, library};
use crate::Library;
use crate::core::{Constant, PrimId};

/// What a struct's methods can decide.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Concern {
    Printing,
    Equality,
    Calling,
}

impl Concern {
    /// The primitives that it bears on. Those for calling look at a procedure, their first argument.
    fn primitives(self) -> &'static str {
        match self {
            Concern::Printing => {
                "display displayln write writeln print println printf fprintf eprintf format error \
                 raise-user-error raise-argument-error #%contract-error #%pretty"
            }
            Concern::Equality => {
                "equal? #%member #%assoc vector-member equal-hash-code equal-secondary-hash-code \
                 hash make-hash make-immutable-hash set mutable-set hash-has-key? hash-set hash-set* \
                 hash-remove hash-set! hash-remove! hash-copy #%table-entry #%table-with \
                 #%table-without #%table-put! #%table-delete! #%table-copy"
            }
            Concern::Calling => {
                "procedure? object-name procedure-arity-includes? procedure-arity-mask #%accepts? \
                 #%takes-keywords? #%most-arguments #%disguise-of"
            }
        }
    }
}

pub struct Takeover {
    library: Library,
    primitives: FxHashMap<PrimId, Concern>,
    /// The primitive that prints what a top-level form gives, once printing is taken over.
    print_results: Option<PrimId>,
    calls: bool,
}

impl Takeover {
    pub fn new(library: Library) -> Takeover {
        Takeover { library, primitives: FxHashMap::default(), print_results: None, calls: false }
    }

    /// From now on, what is linked heeds methods of this kind.
    pub fn begin(&mut self, concern: Concern) {
        let found = concern.primitives().split(' ').filter_map(self.library.primitive);
        self.primitives.extend(found.map(|(prim, _)| (prim, concern)));
        if concern == Concern::Printing {
            self.print_results = (self.library.primitive)("#%print-results").map(|(prim, _)| prim);
        }
        self.calls |= concern == Concern::Calling;
    }
}

impl Expander {
    /// Rewrites a node that linking has just settled, and whose parts it has yet to visit.
    pub(super) fn take_over(&mut self, node: &mut Node) -> super::Result<()> {
        if self.takeover.primitives.is_empty() {
            return Ok(());
        }
        match &mut node.kind {
            &mut Kind::Primitive(prim, _) if let Some(concern) = self.concern(prim) => {
                let maker =
                    if concern == Concern::Calling { "#%inspecting" } else { "#%consulting" };
                node.kind = library(maker, [Constant::Primitive(prim).into()]).into_kind();
            }
            Kind::Call(callee, args) => {
                self.settle(callee)?;
                match callee.kind {
                    // Its operand may give many values, which only a list can hand on.
                    Kind::Primitive(prim, _) if Some(prim) == self.takeover.print_results => {
                        callee.kind = Kind::Library("#%print-each");
                        *args = vec![library("#%values->list", std::mem::take(args))];
                    }
                    Kind::Primitive(prim, _) => match self.concern(prim) {
                        Some(Concern::Calling) => args.iter_mut().take(1).for_each(make_callable),
                        Some(_) => {
                            args.insert(0, Constant::Primitive(prim).into());
                            callee.kind = Kind::Library("#%consult");
                        }
                        None => {}
                    },
                    _ => self.allow_struct(callee),
                }
            }
            Kind::Apply(parts) => self.allow_struct(&mut parts[0]),
            Kind::Catch(thunk) => self.allow_struct(thunk),
            _ => {}
        }
        Ok(())
    }

    fn concern(&self, prim: PrimId) -> Option<Concern> {
        self.takeover.primitives.get(&prim).copied()
    }

    fn allow_struct(&self, callee: &mut Node) {
        let is_procedure = match callee.kind {
            Kind::Get(global @ Variable::Global(_)) => {
                self.text(self.name_of(global)).starts_with("#%")
            }
            _ => callee.is_lambda(),
        };
        if self.takeover.calls && !is_procedure {
            make_callable(callee);
        }
    }
}

fn make_callable(node: &mut Node) {
    let value = Node { kind: node.kind.take(), span: node.span };
    node.kind = library("#%as-procedure", [value]).into_kind();
}
