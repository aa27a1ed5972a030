//! A compute shader, and one run of it.

use super::Buffer;

/// A WGSL compute shader with one entry point, `main`, whose bindings are numbered from 0 in group 0.
pub struct Kernel {
    pub name: &'static str,
    /// Concatenated after `common.wgsl`.
    pub parts: &'static [&'static str],
}

impl Kernel {
    pub fn source(&self) -> String {
        [include_str!("../../shaders/common.wgsl"), &self.parts.concat()].concat()
    }
}

/// The kernel in `shaders/<name>.wgsl`, after any shared files that are named next.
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
    /// Values of the shader's `override` constants. Each distinct set compiles a pipeline of its own.
    pub constants: &'a [(&'static str, u32)],
    /// In binding order. The shader must use every one.
    pub buffers: &'a [&'a Buffer],
    /// Workgroups; more than one axis holds are folded, see `thread_index`.
    pub groups: u32,
    /// Units of work, for the profile's throughput.
    pub items: u64,
}

#[cfg(test)]
impl Kernel {
    /// Parses and validates the shader without a GPU, asking for no optional capability.
    pub fn validated(&self) -> naga::Module {
        let source = self.source();
        let module =
            naga::front::wgsl::parse_str(&source).unwrap_or_else(|e| panic!("{}", e.emit_to_string(&source)));
        let mut validator =
            naga::valid::Validator::new(naga::valid::ValidationFlags::all(), Default::default());
        validator.validate(&module).unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
        module
    }

    /// The size of a WGSL struct, and the name and offset of each member.
    pub fn layout(&self, name: &str) -> (usize, Vec<(String, usize)>) {
        let module = self.validated();
        let found =
            module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(name)).expect("no such struct");
        let naga::TypeInner::Struct { members, span } = &found.1.inner else {
            panic!("{name} is not a struct")
        };
        (*span as usize, members.iter().map(|m| (m.name.clone().unwrap(), m.offset as usize)).collect())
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
