//! Calls, to generated code and to Rust.

use aloe_runtime::Tags;
use aloe_runtime::primitives::Primitive;
use aloe_runtime::value::layout::{self, WORD};
use aloe_syntax::Id;
use aloe_syntax::core::PrimId;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, InstBuilder, SourceLoc, TrapCode};
use cranelift_codegen::isa::CallConv;

use super::Translator;
use crate::backend::Route;
use crate::backend::jit::abi::{
    MOST_DIRECT_ARGUMENTS, Passing, RequestId, Scratch, Service, passing,
};
use crate::backend::jit::links::{Request, RequestKind};
use crate::backend::jit::trampolines::Trampoline;
use crate::code::{Atom, Call, Failure, FunctionId, Rep, Site, VarSet};

const NEVER_RETURNS: TrapCode = TrapCode::unwrap_user(1);

const WANTED_FUNCTION: usize = Scratch::Wanted.offset() + size_of::<u32>();

/// A call that is ready to be made.
struct Prepared {
    /// There is none if the function calls itself.
    code: Option<ir::Value>,
    args: Vec<ir::Value>,
    request: RequestId,
}

impl Translator<'_, '_> {
    pub(super) fn call(&mut self, call: &Call, site: &Site, live: &VarSet) -> ir::Value {
        let prepared = self.prepare(call, site);
        self.make(prepared, live)
    }

    pub(super) fn catch(&mut self, thunk: Atom, site: &Site, live: &VarSet) -> ir::Value {
        let Prepared { code, args, request } =
            self.prepare(&Call::Unknown(thunk, Vec::new()), site);
        let args = [self.e.ins().get_pinned_reg(I64)].into_iter().chain(code).chain(args).collect();
        let code = Some(self.trampoline(Trampoline::Catch));
        self.make(Prepared { code, args, request }, live)
    }

    /// The call's source location is its request, by which its return address finds its site.
    fn make(&mut self, Prepared { code, args, request }: Prepared, live: &VarSet) -> ir::Value {
        self.save_roots(live);
        self.reserved = None;
        self.e.set_srcloc(SourceLoc::new(request.index() as u32));
        let call = match code {
            Some(code) => self.e.call_code(CallConv::Tail, code, &args),
            None => self.e.call_function(self.own, &args),
        };
        self.e.set_srcloc(SourceLoc::default());
        self.map_roots(call);
        self.e.inst_results(call)[0]
    }

    pub(super) fn tail_call(&mut self, call: &Call, site: &Site) {
        match self.prepare(call, site) {
            Prepared { code: Some(code), args, .. } => self.e.tail_call_code(code, &args),
            Prepared { code: None, args, .. } => drop(self.e.ins().return_call(self.own, &args)),
        }
    }

    fn prepare(&mut self, call: &Call, site: &Site) -> Prepared {
        match call {
            Call::Direct(function, args) => {
                let (args, request) =
                    (self.pass(*function, args), self.request(RequestKind::Call, 0, site));
                let code = (*function != self.job.id).then(|| self.code_of(*function));
                Prepared { code, args, request }
            }
            Call::Unknown(callee, args) => {
                let words = [&[*callee], &args[..]].concat();
                if args.len() > MOST_DIRECT_ARGUMENTS {
                    return self.prepare_spread(RequestKind::Call, &words, site);
                }
                self.links.widest_call = self.links.widest_call.max(args.len());
                let args = self.pass_as(Route::Call, &vec![Rep::Word; words.len()], &words);
                let code = Some(self.entry_of(args[0], words.len() - 1));
                Prepared {
                    code,
                    args,
                    request: self.announce(RequestKind::Call, words.len(), site),
                }
            }
            Call::Apply(callee, list) => {
                self.prepare_spread(RequestKind::Apply, &[*callee, *list], site)
            }
        }
    }

    fn prepare_spread(&mut self, kind: RequestKind, words: &[Atom], site: &Site) -> Prepared {
        self.put_in_buffer(words);
        let request = self.announce(kind, words.len(), site);
        Prepared { code: Some(self.trampoline(Trampoline::CallSpread)), args: Vec::new(), request }
    }

    /// Puts in the buffer the arguments that go there, and gives the rest.
    fn pass(&mut self, function: FunctionId, args: &[Atom]) -> Vec<ir::Value> {
        let functions = self.job.functions;
        self.pass_as(functions.route(function), functions.params(function), args)
    }

    fn pass_as(&mut self, route: Route, params: &[Rep], args: &[Atom]) -> Vec<ir::Value> {
        let (mut registers, mut buffered) = (Vec::new(), Vec::new());
        for (index, (&arg, (_, passing))) in args.iter().zip(passing(route, params)).enumerate() {
            match passing {
                Passing::Register(_) => registers.push(self.atom(arg)),
                Passing::Buffer => buffered.push((index, self.atom(arg))),
            }
        }
        self.links.reserve_buffer(args.len());
        self.e.fill_buffer(buffered);
        registers
    }

    fn put_in_buffer(&mut self, words: &[Atom]) {
        let values = self.atoms(words);
        self.links.reserve_buffer(values.len());
        self.e.fill_buffer(values.into_iter().enumerate());
    }

    fn request(&mut self, kind: RequestKind, words: usize, site: &Site) -> RequestId {
        self.links.requests.push(Request { kind, words, site: site.clone() })
    }

    fn announce(&mut self, kind: RequestKind, words: usize, site: &Site) -> RequestId {
        let request = self.request(kind, words, site);
        let id = self.e.word(request.index() as u64);
        self.e.set_register(Scratch::Wanted.offset(), id);
        request
    }

    /// The function's code, or the stub, which is told whom to compile.
    fn code_of(&mut self, function: FunctionId) -> ir::Value {
        let table = self.e.scratch(Scratch::Functions);
        let code = self.e.read(I64, table, (function.index() * WORD) as i32);
        let wanted = self.e.ins().iconst(I32, function.index() as i64 + 1);
        self.e.set_register(WANTED_FUNCTION, wanted);
        code
    }

    fn entry_of(&mut self, procedure: ir::Value, count: usize) -> ir::Value {
        let id = self.large_field(procedure, layout::PROCEDURE);
        let table = self.e.register(Scratch::Entries.offset() + count * WORD);
        self.table_item(table, id)
    }

    fn table_item(&mut self, table: ir::Value, index: ir::Value) -> ir::Value {
        let offset = self.e.ins().ishl_imm_s(index, i64::from(WORD.ilog2()));
        let address = self.e.ins().iadd(table, offset);
        self.e.read(I64, address, 0)
    }

    pub(super) fn trampoline(&mut self, trampoline: Trampoline) -> ir::Value {
        self.links.wanted.push(trampoline);
        self.e.scratch(trampoline.home().expect("generated code calls only those with a home"))
    }

    /// A function has many `Deoptimise`s, and few are ever taken, so they share one epilogue.
    pub(super) fn deoptimise(&mut self, function: FunctionId, args: &[Atom]) {
        self.pass(function, args);
        let deoptimising = *self.deoptimising.get_or_insert_with(|| self.e.cold_block());
        let id = self.e.word(function.index() as u64);
        self.e.ins().jump(deoptimising, &[id.into()]);
    }

    pub(super) fn finish_deoptimising(&mut self) {
        if let Some(block) = self.deoptimising {
            let id = self.e.append_block_param(block, I64);
            self.e.switch_to_block(block);
            let wanted = self.e.ins().iadd_imm_s(id, 1);
            let wanted = self.e.ins().ireduce(I32, wanted);
            self.e.set_register(WANTED_FUNCTION, wanted);
            let table = self.e.scratch(Scratch::Functions);
            let code = self.table_item(table, id);
            self.e.tail_call_code(code, &[]);
        }
    }

    pub(super) fn call_primitive(&mut self, prim: PrimId, args: &[Atom], site: &Site) -> ir::Value {
        self.put_in_buffer(args);
        let request = self.request(RequestKind::Primitive(prim), args.len(), site);
        let words =
            [prim.index(), args.len(), request.index()].map(|word| self.e.word(word as u64));
        self.e.call_helper(Scratch::Primitive, &words)
    }

    pub(super) fn fail(&mut self, failure: &Failure, site: &Site) {
        let (kind, words) = match failure {
            // A program may raise or escape often, and this way saves no registers.
            Failure::Primitive(prim, args) if Primitive::of(*prim).result == Tags::NONE => {
                self.call_primitive(*prim, args, site);
                self.e.ins().trap(NEVER_RETURNS);
                return;
            }
            Failure::Primitive(prim, args) => (RequestKind::Primitive(*prim), args.clone()),
            Failure::Call(callee, args) => (RequestKind::BadCall, [&[*callee], &args[..]].concat()),
            Failure::Undefined(global) => (RequestKind::Undefined(*global), Vec::new()),
            Failure::AssignedTooEarly(global) => {
                (RequestKind::AssignedTooEarly(*global), Vec::new())
            }
        };
        self.put_in_buffer(&words);
        let request = self.request(kind, words.len(), site);
        let request = self.e.word(request.index() as u64);
        // A call that clobbers no register leaves the usual path free to use them all.
        self.e.call_service(Service::Fail, request);
        self.e.ins().trap(NEVER_RETURNS);
    }
}
