//! Every kernel, translated without a GPU for each back end, and checked against what is known to go wrong there.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use naga::back::{hlsl, msl, pipeline_constants, spv};
use naga::valid::{FunctionInfo, ModuleInfo, ValidationFlags, Validator};
use naga::{
    AddressSpace, Binding, BuiltIn, Expression, Function, MathFunction, Module, Statement, TypeInner,
};

use crate::support::project;

/// FXC takes minutes over a large array in a constant buffer. Such data belongs in a storage binding.
const MOST_UNIFORM_BYTES: u32 = 1024;

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

/// The name and source of each `kernel!` in `src/`. A shader that none of them names fails the test.
fn kernels() -> Vec<(String, String)> {
    let mut unused: BTreeSet<_> = files(project("shaders").as_ref()).into_iter().collect();
    let mut kernels = Vec::new();
    for file in files(project("src").as_ref()) {
        for call in String::from_utf8_lossy(&std::fs::read(file).unwrap()).split("kernel!(").skip(1) {
            let names: Vec<_> = call[..call.find(')').unwrap()].split('"').skip(1).step_by(2).collect();
            let source = ["common"].iter().chain(&names[1..]).chain(&names[..1]).map(|name| {
                let path = PathBuf::from(project(&format!("shaders/{name}.wgsl")));
                unused.remove(&path);
                std::fs::read_to_string(path).unwrap()
            });
            kernels.push((names[0].into(), source.collect()));
        }
    }
    assert!(unused.is_empty(), "no kernel! names {unused:?}");
    kernels
}

/// Parses and validates, asking for no optional capability.
fn validated(source: &str) -> (Module, ModuleInfo) {
    let module =
        naga::front::wgsl::parse_str(source).unwrap_or_else(|e| panic!("{}", e.emit_to_string(source)));
    let info = Validator::new(ValidationFlags::all(), Default::default()).validate(&module);
    (module, info.unwrap_or_else(|error| panic!("{}", error.emit_to_string(source))))
}

fn stores(block: &[Statement]) -> Vec<naga::Handle<Expression>> {
    let within = |statement: &Statement| match statement {
        Statement::Store { pointer, .. } => vec![*pointer],
        Statement::Block(body) => stores(body),
        Statement::If { accept: first, reject: second, .. }
        | Statement::Loop { body: first, continuing: second, .. } => [stores(first), stores(second)].concat(),
        Statement::Switch { cases, .. } => cases.iter().flat_map(|case| stores(&case.body)).collect(),
        _ => Vec::new(),
    };
    block.iter().flat_map(within).collect()
}

fn function_hazards(module: &Module, function: &Function, info: &FunctionInfo) -> Vec<&'static str> {
    let calls = function.expressions.iter().filter_map(|(_, expression)| match expression {
        Expression::Math { fun: MathFunction::Atan2, .. } => {
            Some("atan2 is unspecified on the axes: use angle_of")
        }
        Expression::Math { fun: MathFunction::Pow, .. } => {
            Some("pow is unspecified unless its base is positive")
        }
        Expression::Math { fun: MathFunction::Tanh, .. } => {
            Some("tanh of a large number is NaN under fast math")
        }
        _ => None,
    });
    let mut found: Vec<_> = calls.collect();
    for mut pointer in stores(&function.body) {
        while let Expression::Access { base, .. } | Expression::AccessIndex { base, .. } =
            function.expressions[pointer]
        {
            let whole = info[base].ty.inner_with(&module.types);
            let is_vector_or_matrix = matches!(
                whole.pointer_base_type().as_ref().map(|base| base.inner_with(&module.types)),
                Some(TypeInner::Vector { .. } | TypeInner::Matrix { .. })
            );
            let is_variable = matches!(function.expressions[pointer], Expression::Access { .. });
            let is_buffer = matches!(whole.pointer_space(), Some(AddressSpace::Storage { .. }));
            if is_vector_or_matrix && is_variable && !is_buffer {
                found.push("FXC cannot store to a part of a vector or matrix that is chosen at run time");
            }
            pointer = base;
        }
    }
    found
}

fn hazards(source: &str) -> Vec<&'static str> {
    let (module, info) = validated(source);
    let main = &module.entry_points[0].function;
    let functions = module.functions.iter().map(|(handle, function)| (function, &info[handle]));
    let mut found: Vec<_> = (functions.chain([(main, info.get_entry_point(0))]))
        .flat_map(|(function, info)| function_hazards(&module, function, info))
        .collect();
    let members = module.types.iter().flat_map(|(_, ty)| match &ty.inner {
        TypeInner::Struct { members, .. } => &members[..],
        _ => &[],
    });
    if members.into_iter().any(|member| member.binding == Some(Binding::BuiltIn(BuiltIn::NumWorkGroups))) {
        found.push("on DX12, num_workgroups is lost when its struct is passed to a function");
    }
    let uniforms = module.global_variables.iter().filter(|(_, global)| global.space == AddressSpace::Uniform);
    if uniforms.map(|(_, global)| module.types[global.ty].inner.size(module.to_ctx())).max()
        > Some(MOST_UNIFORM_BYTES)
    {
        found.push("a large uniform binding is slow to compile in FXC");
    }
    found
}

#[test]
fn every_kernel_translates_for_metal_dx12_and_vulkan() {
    for (name, source) in kernels() {
        let (module, info) = validated(&source);
        // Every branch is translated whatever the constants are. Two is a valid count, size and dimension.
        let open = module.overrides.iter().filter(|(_, constant)| constant.init.is_none());
        let constants = open.map(|(_, constant)| (constant.name.clone().unwrap(), 2.0)).collect();
        let (module, info) =
            pipeline_constants::process_overrides(&module, &info, None, &constants).expect(&name);

        // The oldest versions that wgpu's compute runs on. Shader model 5.1 is FXC's.
        let options = msl::Options { lang_version: (2, 0), ..Default::default() };
        let (metal, found) = msl::write_string(&module, &info, &options, &Default::default()).expect(&name);
        assert!(metal.contains("kernel void") && found.entry_point_names[0].is_ok(), "{name}");

        let options = hlsl::Options { shader_model: hlsl::ShaderModel::V5_1, ..Default::default() };
        let (mut dx12, pipeline) = (String::new(), Default::default());
        let found =
            hlsl::Writer::new(&mut dx12, &options, &pipeline).write(&module, &info, None).expect(&name);
        assert!(dx12.contains("[numthreads(") && found.entry_point_names[0].is_ok(), "{name}");

        let options = spv::Options { lang_version: (1, 0), ..Default::default() };
        assert!(!spv::write_vec(&module, &info, &options, None).expect(&name).is_empty());
    }
}

#[test]
fn no_kernel_has_a_known_hazard() {
    let found = kernels().into_iter().map(|(name, source)| (name, hazards(&source)));
    assert_eq!(found.filter(|(_, hazards)| !hazards.is_empty()).collect::<Vec<_>>(), []);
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
    ] {
        let main = "@compute @workgroup_size(1) fn main(@builtin(local_invocation_index) k: u32)";
        let found = hazards(&format!("{declaration} {main} {{ var v = vec2(1.0); {statement} }}"));
        assert!(found.len() == 1 && found[0].contains(word), "{word}: {found:?}");
    }
}
