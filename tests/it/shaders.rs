//! Every kernel, translated without a GPU for each back end, and checked against what is known to go wrong there.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use naga::back::{hlsl, msl, pipeline_constants, spv};
use naga::valid::{FunctionInfo, ModuleInfo, ValidationFlags, Validator};
use naga::{
    AddressSpace, Binding, BuiltIn, Expression, Function, Handle, MathFunction, Module, Statement,
    StorageAccess, TypeInner,
};

use crate::support::project;

/// FXC takes minutes over a large array in a constant buffer. Such data belongs in a storage binding.
const MAX_UNIFORM_BYTES: u32 = 1024;
/// Mesa's compiler for AMD GPUs moves a thread's array to scratch memory if it is larger, and indexed at run time.
const MAX_INDEXED_BYTES: u32 = 256;

/// Returns all the files under a folder.
fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

/// Returns the name and the source of each `kernel!` in `src/`. A shader that none of them names fails the test.
pub fn kernels() -> Vec<(String, String)> {
    let mut unused: BTreeSet<_> = files(project("shaders").as_ref()).into_iter().collect();
    let mut kernels = Vec::new();
    for file in files(project("src").as_ref()) {
        let bytes = std::fs::read(file).unwrap();
        for call in String::from_utf8_lossy(&bytes).split("kernel!(").skip(1) {
            let arguments = &call[..call.find(')').unwrap()];
            let literals: Vec<&str> = arguments.split('"').skip(1).step_by(2).collect();
            let (name, shared) = literals.split_first().unwrap();
            // This is the order in which `Kernel::source` joins the files.
            let mut source = String::new();
            for part in ["common"].iter().chain(shared).chain([name]) {
                let path = PathBuf::from(project(&format!("shaders/{part}.wgsl")));
                source += &std::fs::read_to_string(&path).unwrap();
                unused.remove(&path);
            }
            kernels.push((name.to_string(), source));
        }
    }
    assert!(unused.is_empty(), "no kernel! names {unused:?}");
    kernels
}

/// Parses and validates a shader, asking for no optional capability.
fn validated(source: &str) -> (Module, ModuleInfo) {
    let module =
        naga::front::wgsl::parse_str(source).unwrap_or_else(|e| panic!("{}", e.emit_to_string(source)));
    let info = Validator::new(ValidationFlags::all(), Default::default()).validate(&module);
    (module, info.unwrap_or_else(|error| panic!("{}", error.emit_to_string(source))))
}

/// Returns a value for each `override` constant that has none. Every branch is translated whatever the constants
/// are, and two is a valid count, size and dimension.
fn constants(module: &Module) -> impl Iterator<Item = (String, f64)> {
    let unset = module.overrides.iter().filter(|(_, constant)| constant.init.is_none());
    unset.map(|(_, constant)| (constant.name.clone().unwrap(), 2.0))
}

/// Returns the pointer of every store in a block, at any depth.
fn stored_pointers(block: &[Statement]) -> Vec<Handle<Expression>> {
    let mut pointers = Vec::new();
    for statement in block {
        match statement {
            Statement::Store { pointer, .. } => pointers.push(*pointer),
            Statement::Block(body) => pointers.extend(stored_pointers(body)),
            Statement::If { accept: first, reject: second, .. }
            | Statement::Loop { body: first, continuing: second, .. } => {
                pointers.extend(stored_pointers(first));
                pointers.extend(stored_pointers(second));
            }
            Statement::Switch { cases, .. } => {
                pointers.extend(cases.iter().flat_map(|case| stored_pointers(&case.body)));
            }
            _ => {}
        }
    }
    pointers
}

/// Says what goes wrong with an expression, if it calls a built-in function that some back end gets wrong.
fn call_hazard(expression: &Expression) -> Option<&'static str> {
    let Expression::Math { fun, .. } = expression else { return None };
    match fun {
        MathFunction::Atan2 => Some("atan2 is unspecified on the axes: use angle_of"),
        MathFunction::Pow => Some("pow is unspecified unless its base is positive"),
        MathFunction::Tanh => Some("tanh of a large number is NaN under fast math"),
        _ => None,
    }
}

/// Returns the hazards of one function's calls and stores.
fn function_hazards(module: &Module, function: &Function, info: &FunctionInfo) -> Vec<&'static str> {
    let mut found: Vec<_> =
        function.expressions.iter().filter_map(|(_, expression)| call_hazard(expression)).collect();
    for (_, expression) in function.expressions.iter() {
        let Expression::Access { base, .. } = *expression else { continue };
        let whole = info[base].ty.inner_with(&module.types);
        let array = match *whole {
            TypeInner::Pointer { base, space: AddressSpace::Function | AddressSpace::Private } => {
                &module.types[base].inner
            }
            _ => whole,
        };
        if matches!(array, TypeInner::Array { .. }) && array.size(module.to_ctx()) > MAX_INDEXED_BYTES {
            found.push("a thread's own large array is kept in scratch memory if it is indexed at run time");
        }
    }
    for mut pointer in stored_pointers(&function.body) {
        // Walk from the part that is stored up to its variable, one index or member at a time.
        while let Expression::Access { base, .. } | Expression::AccessIndex { base, .. } =
            function.expressions[pointer]
        {
            let whole = info[base].ty.inner_with(&module.types);
            let is_vector_or_matrix = matches!(
                whole.pointer_base_type().as_ref().map(|base| base.inner_with(&module.types)),
                Some(TypeInner::Vector { .. } | TypeInner::Matrix { .. })
            );
            let has_run_time_index = matches!(function.expressions[pointer], Expression::Access { .. });
            let is_in_buffer = matches!(whole.pointer_space(), Some(AddressSpace::Storage { .. }));
            if is_vector_or_matrix && has_run_time_index && !is_in_buffer {
                found.push("FXC cannot store to a part of a vector or matrix that is chosen at run time");
            }
            pointer = base;
        }
    }
    found
}

fn has_num_workgroups_in_a_struct(module: &Module) -> bool {
    let num_workgroups = Some(Binding::BuiltIn(BuiltIn::NumWorkGroups));
    module.types.iter().any(|(_, ty)| match &ty.inner {
        TypeInner::Struct { members, .. } => members.iter().any(|member| member.binding == num_workgroups),
        _ => false,
    })
}

fn has_large_uniform(module: &Module) -> bool {
    module.global_variables.iter().any(|(_, global)| {
        global.space == AddressSpace::Uniform
            && module.types[global.ty].inner.size(module.to_ctx()) > MAX_UNIFORM_BYTES
    })
}

/// Says whether some workgroup variable is never stored to, so that it is read, or added to, with no first value.
/// A store that comes too late or covers too little is for the kernels' tests to find, under `MALLOC_PERTURB_`.
fn has_unset_workgroup_variable(module: &Module, info: &ModuleInfo) -> bool {
    let mut stored = BTreeSet::new();
    for function in
        module.functions.iter().map(|(_, function)| function).chain([&module.entry_points[0].function])
    {
        for mut pointer in stored_pointers(&function.body) {
            while let Expression::Access { base, .. } | Expression::AccessIndex { base, .. } =
                function.expressions[pointer]
            {
                pointer = base;
            }
            if let Expression::GlobalVariable(variable) = function.expressions[pointer] {
                stored.insert(variable);
            }
        }
    }
    module.global_variables.iter().any(|(variable, global)| {
        let is_used = !info.get_entry_point(0)[variable].is_empty();
        global.space == AddressSpace::WorkGroup && is_used && !stored.contains(&variable)
    })
}

/// Says whether threads may pass data through a buffer that `Gpu::source_of` would not find to mark it coherent.
fn has_incoherent_buffer(source: &str, module: &Module) -> bool {
    let is_writable =
        |space| matches!(space, AddressSpace::Storage { access } if access.contains(StorageAccess::STORE));
    let writable = module.global_variables.iter().filter(|(_, global)| is_writable(global.space)).count();
    source.contains("storageBarrier") && source.matches("var<storage, read_write>").count() != writable
}

/// Returns a sentence for each thing in a shader that is known to go wrong on some back end.
fn hazards(source: &str) -> Vec<&'static str> {
    let (module, info) = validated(source);
    let mut found = Vec::new();
    for (handle, function) in module.functions.iter() {
        found.extend(function_hazards(&module, function, &info[handle]));
    }
    found.extend(function_hazards(&module, &module.entry_points[0].function, info.get_entry_point(0)));
    if has_num_workgroups_in_a_struct(&module) {
        found.push("on DX12, num_workgroups is lost when its struct is passed to a function");
    }
    if has_large_uniform(&module) {
        found.push("a large uniform binding is slow to compile in FXC");
    }
    if has_unset_workgroup_variable(&module, &info) {
        found.push("workgroup memory is not zeroed, so each variable needs a store");
    }
    if has_incoherent_buffer(source, &module) {
        found.push("only a buffer that is declared as `var<storage, read_write>` is made coherent on Vulkan");
    }
    found
}

#[test]
fn every_kernel_translates_for_metal_dx12_and_vulkan() {
    for (name, source) in kernels() {
        let (module, info) = validated(&source);
        let constants = constants(&module).collect();
        let (module, info) =
            pipeline_constants::process_overrides(&module, &info, None, &constants).expect(&name);

        // These are the oldest versions that wgpu's compute runs on. Shader model 5.1 is FXC's.
        let options = msl::Options { lang_version: (2, 0), ..Default::default() };
        let (metal, found) = msl::write_string(&module, &info, &options, &Default::default()).expect(&name);
        assert!(metal.contains("kernel void") && found.entry_point_names[0].is_ok(), "{name}");

        let options = hlsl::Options { shader_model: hlsl::ShaderModel::V5_1, ..Default::default() };
        let pipeline = Default::default();
        let mut dx12 = String::new();
        let found =
            hlsl::Writer::new(&mut dx12, &options, &pipeline).write(&module, &info, None).expect(&name);
        assert!(dx12.contains("[numthreads(") && found.entry_point_names[0].is_ok(), "{name}");

        let options = spv::Options { lang_version: (1, 0), ..Default::default() };
        assert!(!spv::write_vec(&module, &info, &options, None).expect(&name).is_empty());
    }
}

#[test]
fn no_kernel_has_a_known_hazard() {
    let mut found = Vec::new();
    for (name, source) in kernels() {
        found.extend(hazards(&source).into_iter().map(|hazard| format!("{name}: {hazard}")));
    }
    assert!(found.is_empty(), "{found:#?}");
}

#[test]
fn each_hazard_is_recognised() {
    for (declaration, statement, word) in [
        ("", "v.x = atan2(v.y, v.x);", "atan2"),
        ("fn f(x: f32) -> f32 { return pow(x, x); }", "", "pow"),
        ("", "v = tanh(v);", "tanh"),
        ("", "loop { if k > 0u { v[k] = 1.0; } break; }", "run time"),
        ("var<private> m: mat2x2<f32>;", "m[k].x = 1.0;", "run time"),
        ("struct T { @builtin(num_workgroups) n: vec3<u32> }", "", "num_workgroups"),
        ("@group(0) @binding(0) var<uniform> u: array<vec4<f32>, 65>;", "", "uniform"),
        ("var<private> a: array<vec4<f32>, 17>;", "v = a[k].xy;", "scratch"),
        ("", "var a: array<f32, 65>; a[k] = 1.0;", "scratch"),
        ("var<workgroup> sum: atomic<u32>;", "atomicAdd(&sum, k);", "not zeroed"),
        ("@group(0) @binding(0) var<storage,read_write> b: u32;", "storageBarrier();", "coherent"),
    ] {
        let main = "@compute @workgroup_size(1) fn main(@builtin(local_invocation_index) k: u32)";
        let found = hazards(&format!("{declaration} {main} {{ var v = vec2(1.0); {statement} }}"));
        assert!(found.len() == 1 && found[0].contains(word), "{word}: {found:?}");
    }
}

/// Tint is the WGSL compiler of Chromium. It keeps to the standard where naga is lenient.
#[cfg(target_os = "linux")]
mod tint {
    use std::collections::BTreeMap;

    use serde_json::json;

    use super::{constants, kernels, validated};
    use crate::page::browser::Browser;

    /// This script opens a device with the default limits, and defines `compile`, which returns a shader's errors.
    const COMPILER: &str = r#"(async () => {
        const adapter = await navigator.gpu?.requestAdapter();
        if (!adapter) throw new Error("this Chromium has no WebGPU");
        const device = await adapter.requestDevice();
        window.compile = async (code, constants) => {
            const module = device.createShaderModule({code});
            const errors = (await module.getCompilationInfo()).messages.filter((m) => m.type == "error");
            if (errors.length > 0) {
                return errors.map((m) => `${m.message}, in: ${code.split("\n")[m.lineNum - 1]?.trim()}`);
            }
            const pipeline = device.createComputePipelineAsync({layout: "auto", compute: {module, constants}});
            return pipeline.then(() => [], (error) => [error.message]);
        };
    })()"#;

    fn start_compiler() -> Browser {
        let mut browser = Browser::start_with_webgpu();
        browser.evaluate(COMPILER);
        browser
    }

    /// Compiles a shader that naga accepts, makes a pipeline of it, and returns the errors.
    fn errors(compiler: &mut Browser, source: &str) -> Vec<String> {
        let constants: BTreeMap<_, _> = constants(&validated(source).0).collect();
        let call = format!("compile({}, {})", json!(source), json!(constants));
        serde_json::from_value(compiler.evaluate(&call)).unwrap()
    }

    #[test]
    fn every_kernel_compiles() {
        let mut compiler = start_compiler();
        let mut found = Vec::new();
        for (name, source) in kernels() {
            found.extend(errors(&mut compiler, &source).iter().map(|error| format!("{name}: {error}")));
        }
        assert!(found.is_empty(), "{found:#?}");
    }

    #[test]
    fn what_naga_lets_pass_is_caught() {
        let mut compiler = start_compiler();
        for (declaration, statement, words) in [
            ("", "let bit = k >> k & 1u;", "requires parenthesis"),
            ("fn wait() { workgroupBarrier(); }", "if k > 0u { wait(); }", "uniform control flow"),
            // Only making the pipeline finds this one.
            ("var<workgroup> large: array<u32, 4097>;", "large[k] = k;", "workgroup storage"),
        ] {
            let main = "@compute @workgroup_size(2) fn main(@builtin(local_invocation_index) k: u32)";
            let found = errors(&mut compiler, &format!("{declaration} {main} {{ {statement} }}"));
            assert!(found.len() == 1 && found[0].contains(words), "{words}: {found:?}");
        }
    }
}
