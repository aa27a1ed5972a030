//! Runs the library in the default floating-point mode, whatever the mode of the thread that calls it.
//!
//! XLA runs callbacks with subnormal numbers flushed to zero, and `torch.set_flush_denormal(True)` does the same to
//! its thread. The exact predicates are wrong in that mode, and in any but the default direction of rounding. A new
//! thread inherits the mode of the one that starts it, so a pool that was started in the wrong mode would keep it for
//! good. Every call into the library therefore passes through [`with_default`], and so does the start of every pool.

use std::hint::black_box;

/// Runs `work` with subnormal numbers, rounding to nearest and no traps. The thread gets its own mode back afterwards,
/// even if `work` unwinds.
///
/// Rust compiles all code for the default mode, so it is the caller that has left the rules, and this function returns
/// to them. The danger in that is the compiler's freedom to move arithmetic, which it takes to have no side effects,
/// across the change of mode. Here it cannot: `work` is reached through a pointer that the optimiser cannot see
/// through, so it is one opaque call, which keeps its place between two `asm!` blocks that may touch memory. The
/// caller must leave all arithmetic, comparisons and conversions of floats to `work`; to copy them is harmless.
pub fn with_default<T>(work: impl FnOnce() -> T) -> T {
    let mut work = Some(work);
    let mut result = None;
    run_opaquely(&mut || result = work.take().map(|work| work()));
    result.expect("the work has run once")
}

#[inline(never)]
fn run_opaquely(work: &mut dyn FnMut()) {
    let _restore = Restore(register::read());
    // SAFETY: this is the mode for which Rust code is compiled.
    unsafe { register::write(register::DEFAULT) };
    black_box(work)();
}

/// Puts the caller's mode back when it is dropped.
struct Restore(register::Bits);

impl Drop for Restore {
    fn drop(&mut self) {
        // SAFETY: the bits were read from this thread's register. What runs from here until the return to Python
        // does no floating-point arithmetic, as `with_default` demands of its caller.
        unsafe { register::write(self.0) };
    }
}

/// MXCSR, which governs SSE and AVX. Rust does not use the x87 unit on x86-64.
#[cfg(target_arch = "x86_64")]
mod register {
    use std::arch::asm;

    pub type Bits = u32;

    /// All six exceptions are masked. Flush-to-zero, denormals-are-zero and the rounding bits are clear.
    pub const DEFAULT: Bits = 0x1f80;

    pub fn read() -> Bits {
        let mut bits = 0;
        // SAFETY: the instruction only stores four bytes in `bits`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut bits, options(nostack, preserves_flags)) };
        bits
    }

    /// # Safety
    /// Unless `bits` is the default, it must come from [`read`], and no Rust code may compute with floats under it.
    pub unsafe fn write(bits: Bits) {
        // SAFETY: no reserved bit is set, so the instruction does not fault. It changes the exception flags, which
        // is why `preserves_flags` is absent.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const bits, options(nostack)) };
    }
}

/// FPCR, the floating-point control register.
#[cfg(target_arch = "aarch64")]
mod register {
    use std::arch::asm;

    pub type Bits = u64;

    /// The bits for flush-to-zero, default NaNs, rounding and traps are all clear.
    pub const DEFAULT: Bits = 0;

    pub fn read() -> Bits {
        let bits;
        // SAFETY: any program may read this register.
        unsafe { asm!("mrs {}, fpcr", out(reg) bits, options(nostack, preserves_flags)) };
        bits
    }

    /// # Safety
    /// Unless `bits` is the default, it must come from [`read`], and no Rust code may compute with floats under it.
    pub unsafe fn write(bits: Bits) {
        // SAFETY: any program may write this register, and no reserved bit is set.
        unsafe { asm!("msr fpcr, {}", in(reg) bits, options(nostack, preserves_flags)) };
    }
}

/// On other processors the mode is left as it is.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod register {
    pub type Bits = u32;

    pub const DEFAULT: Bits = 0;

    pub fn read() -> Bits {
        DEFAULT
    }

    /// # Safety
    /// This does nothing, and is `unsafe` only to match the other processors' function.
    pub unsafe fn write(_: Bits) {}
}
