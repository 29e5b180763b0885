//! Where in the source an operation stands, so that inlining leaves chains of calls as they were.

use std::rc::Rc;

use aloe_runtime::Runtime;
use aloe_syntax::Span;

/// Where a call stands in the procedure that makes it, in the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Position {
    Tail,
    Inner,
}

/// An expression, and the inlined calls that are waiting for its result.
#[derive(Clone, Debug, PartialEq)]
pub struct Site {
    /// The entry of a procedure has none: what fails there is the call that entered it.
    pub span: Option<Span>,
    pub position: Position,
    pub caller: Option<Rc<Site>>,
}

impl Site {
    /// Starts the chain of calls for an error here. `entered_by` is the latest call to an unknown
    /// procedure, if generated code made it.
    pub fn note_failure(&self, rt: &mut Runtime, entered_by: Option<&Site>) {
        // An escape has no chain, and should be quick.
        if !rt.wants_calls() {
            return;
        }
        // An inner call will be noted as a waiting one.
        let tail_call = entered_by.filter(|call| call.position == Position::Tail);
        if let Some(span) = self.span.or(tail_call.and_then(|call| call.span)) {
            rt.note_call(span);
        }
        self.callers().for_each(|span| rt.note_call(span));
    }

    /// Extends the chain of calls with this call, through which an error is unwinding.
    pub fn note_waiting(&self, rt: &mut Runtime) {
        self.waiting().for_each(|span| rt.note_call(span));
    }

    /// The calls that would be waiting while a procedure that is called here runs, innermost first.
    pub fn waiting(&self) -> impl Iterator<Item = Span> {
        self.span.filter(|_| self.position == Position::Inner).into_iter().chain(self.callers())
    }

    fn callers(&self) -> impl Iterator<Item = Span> {
        std::iter::successors(self.caller.as_deref(), |site| site.caller.as_deref())
            .filter_map(|site| site.span)
    }
}
