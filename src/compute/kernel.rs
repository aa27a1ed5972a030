//! Describes a compute shader, and one run of it. For tests, it also checks a shader without a GPU.

use super::buffer::Buffer;

/// A WGSL compute shader with one entry point, `main`, whose bindings are numbered from 0 in group 0.
pub struct Kernel {
    /// The name in profiles. Compiled pipelines are cached under it, so no two kernels may share one.
    pub name: &'static str,
    /// The pieces of source that follow `common.wgsl`, in order.
    pub parts: &'static [&'static str],
}

impl Kernel {
    /// Returns the whole WGSL module.
    pub fn source(&self) -> String {
        [include_str!("../../shaders/common.wgsl"), &self.parts.concat()].concat()
    }
}

/// Given a name, this is the kernel in `shaders/<name>.wgsl`. Any further names are of shared files to put in front of it.
macro_rules! kernel {
    ($name:literal $(, $shared:literal)*) => {
        $crate::compute::Kernel {
            name: $name,
            parts: &[
                $(include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders/", $shared, ".wgsl")),)*
                include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders/", $name, ".wgsl")),
            ],
        }
    };
}
pub(crate) use kernel;

/// One run of a kernel.
#[derive(Clone, Copy)]
pub struct Dispatch<'a> {
    pub kernel: &'a Kernel,
    /// The values of the shader's `override` constants. Each distinct set compiles a pipeline of its own.
    pub constants: &'a [(&'static str, u32)],
    /// The buffers, in the order of their bindings. The shader must use every one.
    pub buffers: &'a [&'a Buffer],
    /// The number of workgroups. A large number is folded into rows, which `thread_index` in `common.wgsl` undoes.
    pub groups: u32,
    /// The units of work that are done, from which a profile computes the throughput.
    pub items: u64,
}

#[cfg(test)]
impl Kernel {
    /// Parses and validates the shader without a GPU, asking for no optional capability.
    pub fn validated(&self) -> naga::Module {
        let source = self.source();
        let module = naga::front::wgsl::parse_str(&source)
            .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
        let mut validator =
            naga::valid::Validator::new(naga::valid::ValidationFlags::all(), Default::default());
        validator.validate(&module).unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
        module
    }

    /// Returns the size of a WGSL struct, and the name and offset of each member.
    pub fn layout(&self, name: &str) -> (usize, Vec<(String, usize)>) {
        let module = self.validated();
        let (_, found) =
            module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(name)).expect("no such struct");
        let naga::TypeInner::Struct { members, span } = &found.inner else {
            panic!("{name} is not a struct")
        };
        let offsets = members.iter().map(|member| (member.name.clone().unwrap(), member.offset as usize));
        (*span as usize, offsets.collect())
    }
}

/// Asserts that a Rust struct is laid out as the WGSL struct of the same name, with these members.
#[cfg(test)]
macro_rules! assert_layout {
    ($kernel:expr, $name:ident { $($field:ident),+ }) => {
        let members = vec![$((stringify!($field).to_string(), std::mem::offset_of!($name, $field))),+];
        assert_eq!($kernel.layout(stringify!($name)), (size_of::<$name>(), members));
    };
}
#[cfg(test)]
pub(crate) use assert_layout;
