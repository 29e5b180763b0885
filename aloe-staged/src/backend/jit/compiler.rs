//! Drives Cranelift: from a function or a trampoline to code that can be called.

use std::sync::Arc;

use aloe_syntax::Id;
use cranelift_codegen::ir::{self, ExtFuncData, ExternalName, Signature, UserExternalName};
use cranelift_codegen::isa::{self, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CompiledCode, Context};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Linkage, Module, ModuleError};
use target_lexicon::Architecture;

use super::abi::{RequestId, function_signature};
use super::emitter::Emitter;
use super::executable::CodeMemory;
use super::frames::{CallSite, CallSites};
use super::links::Links;
use super::trampolines::Trampoline;
use super::translate::{Job, translate};

/// The address of machine code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub struct CodeAddress(pub usize);

pub type Compiled = Result<CodeAddress, Box<ModuleError>>;

/// The settings that generated code relies on.
pub fn configure(mut target: isa::Builder) -> Result<Arc<dyn TargetIsa>, String> {
    // Cranelift signs return addresses on macOS. The walk over frames looks each one up as it is.
    if matches!(target.triple().architecture, Architecture::Aarch64(_)) {
        target.set("sign_return_address", "false").map_err(|error| error.to_string())?;
    }
    let mut flags = settings::builder();
    let verify = if cfg!(debug_assertions) { "true" } else { "false" };
    let choices = [
        // The stager has folded and shared what it could. Cranelift's optimiser would add time, and
        // hoist constants out of loops into registers that are better spent.
        ("opt_level", "none"),
        ("enable_verifier", verify),
        // Tail calls need the chain of frames, and the collector and errors walk it.
        ("preserve_frame_pointers", "true"),
        ("enable_pinned_reg", "true"),
        ("unwind_info", "false"),
    ];
    choices
        .iter()
        .try_for_each(|(name, value)| flags.set(name, value))
        .map_err(|error| error.to_string())?;
    target.finish(settings::Flags::new(flags)).map_err(|error| error.to_string())
}

/// Fills `function` with the IR for `job`. `id` is the name by which it calls itself.
pub fn build(
    function: &mut ir::Function,
    scratch: &mut FunctionBuilderContext,
    isa: &dyn TargetIsa,
    job: &Job,
    id: FuncId,
    links: &mut Links,
) {
    function.signature = signature_of(job);
    let name = function.declare_imported_user_function(UserExternalName::new(0, id.as_u32()));
    let signature = function.import_signature(signature_of(job));
    let own = ExtFuncData {
        name: ExternalName::user(name),
        signature,
        colocated: true,
        patchable: false,
    };
    let own = function.import_function(own);
    let (mut emitter, params) = Emitter::begin(function, scratch, isa);
    translate(&mut emitter, &params, job, own, links);
    emitter.finish();
}

pub fn build_trampoline(
    function: &mut ir::Function,
    scratch: &mut FunctionBuilderContext,
    isa: &dyn TargetIsa,
    trampoline: Trampoline,
) {
    function.signature = trampoline.signature(isa);
    let (mut emitter, params) = Emitter::begin(function, scratch, isa);
    trampoline.emit(&mut emitter, &params);
    emitter.finish();
}

fn signature_of(job: &Job) -> Signature {
    function_signature(job.functions.route(job.id), job.functions.params(job.id))
}

pub struct Compiler {
    module: JITModule,
    context: Context,
    scratch: FunctionBuilderContext,
    compiled: usize,
}

impl Compiler {
    pub fn for_host(max_code: usize) -> Result<Compiler, String> {
        let isa = configure(cranelift_native::builder()?)?;
        let mut builder = JITBuilder::with_isa(isa, cranelift_module::default_libcall_names());
        let memory = CodeMemory::new(max_code).map_err(|error| error.to_string())?;
        builder.memory_provider(Box::new(memory));
        let (context, scratch) = (Context::new(), FunctionBuilderContext::new());
        Ok(Compiler { module: JITModule::new(builder), context, scratch, compiled: 0 })
    }

    pub fn trampoline(&mut self, trampoline: Trampoline) -> Compiled {
        let id =
            self.declare(&format!("{trampoline:?}"), &trampoline.signature(self.module.isa()))?;
        build_trampoline(&mut self.context.func, &mut self.scratch, self.module.isa(), trampoline);
        self.define(id)
    }

    pub fn function(
        &mut self,
        name: &str,
        job: &Job,
        links: &mut Links,
        sites: &mut CallSites,
    ) -> Compiled {
        let id = self.declare(name, &signature_of(job))?;
        build(&mut self.context.func, &mut self.scratch, self.module.isa(), job, id, links);
        let address = self.define(id)?;
        self.context
            .compiled_code()
            .into_iter()
            .for_each(|code| record_call_sites(code, address, sites));
        Ok(address)
    }

    /// The name is for `perf`, to which Cranelift describes the code when it is being recorded.
    fn declare(&mut self, name: &str, signature: &Signature) -> Result<FuncId, Box<ModuleError>> {
        self.context.clear();
        self.compiled += 1;
        Ok(self.module.declare_function(
            &format!("{name}#{}", self.compiled),
            Linkage::Local,
            signature,
        )?)
    }

    fn define(&mut self, id: FuncId) -> Compiled {
        self.module.define_function(id, &mut self.context)?;
        self.module.finalize_definitions()?;
        Ok(CodeAddress(self.module.get_finalized_function(id).expose_provenance()))
    }
}

/// The module keeps neither stack maps nor source locations, so copy them.
fn record_call_sites(code: &CompiledCode, start: CodeAddress, sites: &mut CallSites) {
    let (maps, locations) = (code.buffer.user_stack_maps(), code.buffer.get_srclocs_sorted());
    for call in code.buffer.call_sites() {
        let map =
            maps.binary_search_by_key(&call.ret_addr, |map| map.0).ok().map(|index| &maps[index].2);
        let roots: Box<[u32]> =
            map.iter().flat_map(|map| map.entries()).map(|(_, offset)| offset).collect();
        let location =
            locations.get(locations.partition_point(|location| location.end < call.ret_addr));
        let location = location
            .filter(|location| location.start < call.ret_addr && !location.loc.is_default());
        let request = location.map(|location| RequestId::from_index(location.loc.bits() as usize));
        if request.is_some() || !roots.is_empty() {
            sites
                .insert(CodeAddress(start.0 + call.ret_addr as usize), CallSite { roots, request });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn return_addresses_are_not_signed_where_the_host_would_sign_them() {
        let mut mac = isa::lookup_by_name("aarch64-apple-darwin").unwrap();
        for flag in ["has_pauth", "sign_return_address", "sign_return_address_with_bkey"] {
            mac.enable(flag).unwrap();
        }
        let flags = configure(mac).unwrap().isa_flags();
        let signing = flags.iter().find(|flag| flag.name == "sign_return_address").unwrap();
        assert_eq!(signing.as_bool(), Some(false));
    }
}
