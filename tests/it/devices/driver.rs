//! A Vulkan driver that hands every call to lavapipe, but poses as a laptop's GPU and fails on request.
//! It is no module of the tests: they compile it as a shared library.
//!
//! `LAVAPIPE` names lavapipe's library, and `FAULT` is one of:
//! - `lost:N`: the Nth wait, and every later one, reports a lost device;
//! - `hang:N`: from the Nth wait on nothing finishes, and a wait without a time-out never returns;
//! - `compile`, `open`: no pipeline, or no device, can be made;
//! - `idle`: no dispatch is run, and no error says so;
//! - `clock`: there are no timestamps.

#![allow(non_snake_case)]

use std::collections::BTreeMap;
use std::ffi::{CStr, CString, c_char, c_int};
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::{LazyLock, Mutex};

/// A pointer or a handle. Both have 64 bits.
type Word = usize;

// These are the values of `VkResult`, of `VkPhysicalDeviceType` and of a flag of `dlopen` that are needed here.
const TIMEOUT: i32 = 2;
const INITIALIZATION_FAILED: i32 = -3;
const DEVICE_LOST: i32 = -4;
const UNKNOWN: i32 = -13;
const INTEGRATED_GPU: u32 = 1;
const RTLD_NOW: c_int = 2;

unsafe extern "C" {
    fn dlopen(file: *const c_char, flags: c_int) -> Word;
    fn dlsym(library: Word, name: *const c_char) -> Word;
}

static FAULT: LazyLock<String> = LazyLock::new(|| std::env::var("FAULT").unwrap_or_default());
/// The number of waits that have begun.
static WAITS: AtomicU32 = AtomicU32::new(0);
/// Lavapipe's own version of each function that is replaced.
static REAL: Mutex<BTreeMap<&str, Word>> = Mutex::new(BTreeMap::new());

/// Returns the address of a function that lavapipe's library exports.
fn exported(name: &CStr) -> Word {
    let file = CString::new(std::env::var("LAVAPIPE").unwrap()).unwrap();
    unsafe { dlsym(dlopen(file.as_ptr(), RTLD_NOW), name.as_ptr()) }
}

/// Whether the fault is of this kind, and enough waits have begun.
fn has(kind: &str) -> bool {
    let (fault, first_wait) = FAULT.split_once(':').unwrap_or((&FAULT, "0"));
    fault == kind && WAITS.load(SeqCst) >= first_wait.parse().unwrap()
}

/// Defines the replacements, and `replace`, which hands them out. In a body, `$real()` calls lavapipe.
macro_rules! replacements {
    ($real:ident; $(fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty $body:block)*) => {
        $(unsafe extern "C" fn $name($($argument: $type),*) -> $result {
            let address = REAL.lock().unwrap()[stringify!($name)];
            unsafe {
                let function: extern "C" fn($($type),*) -> $result = std::mem::transmute(address);
                let $real = || function($($argument),*);
                $body
            }
        })*

        unsafe fn replace(name: *const c_char, address: Word) -> Word {
            match unsafe { CStr::from_ptr(name) }.to_str().unwrap().trim_end_matches("KHR") {
                $(stringify!($name) if address != 0 => {
                    REAL.lock().unwrap().insert(stringify!($name), address);
                    $name as *const () as Word
                })*
                _ => address,
            }
        }
    };
}

replacements! { real;
    fn vkGetDeviceProcAddr(device: Word, name: *const c_char) -> Word {
        replace(name, real())
    }
    // The type of device is the fifth number of the properties, which in version 2 follow a header of 16 bytes.
    fn vkGetPhysicalDeviceProperties(adapter: Word, properties: *mut u32) -> () {
        real();
        properties.add(4).write(INTEGRATED_GPU)
    }
    fn vkGetPhysicalDeviceProperties2(adapter: Word, properties: *mut u32) -> () {
        real();
        properties.add(8).write(INTEGRATED_GPU)
    }
    // The third number of a family is how many bits of its timestamps are valid.
    fn vkGetPhysicalDeviceQueueFamilyProperties(adapter: Word, count: Word, families: *mut u32) -> () {
        real();
        if has("clock") && !families.is_null() {
            families.add(2).write(0)
        }
    }
    fn vkCreateDevice(adapter: Word, info: Word, allocator: Word, device: Word) -> i32 {
        if has("open") { INITIALIZATION_FAILED } else { real() }
    }
    fn vkCreateComputePipelines(device: Word, cache: Word, count: u32, info: Word, allocator: Word, made: Word) -> i32 {
        if has("compile") { UNKNOWN } else { real() }
    }
    fn vkCmdDispatch(commands: Word, x: u32, y: u32, z: u32) -> () {
        if !has("idle") {
            real()
        }
    }
    fn vkWaitSemaphores(device: Word, info: Word, nanoseconds: u64) -> i32 {
        WAITS.fetch_add(1, SeqCst);
        if has("hang") { TIMEOUT } else if has("lost") { DEVICE_LOST } else { real() }
    }
    fn vkGetSemaphoreCounterValue(device: Word, semaphore: Word, value: *mut u64) -> i32 {
        let result = real();
        if has("hang") {
            value.write(0)
        }
        result
    }
    fn vkQueueWaitIdle(queue: Word) -> i32 {
        while has("hang") {
            std::thread::park()
        }
        real()
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn vk_icdGetInstanceProcAddr(instance: Word, name: *const c_char) -> Word {
    unsafe {
        let real: extern "C" fn(Word, *const c_char) -> Word =
            std::mem::transmute(exported(c"vk_icdGetInstanceProcAddr"));
        replace(name, real(instance, name))
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn vk_icdNegotiateLoaderICDInterfaceVersion(version: Word) -> i32 {
    let real: extern "C" fn(Word) -> i32 =
        unsafe { std::mem::transmute(exported(c"vk_icdNegotiateLoaderICDInterfaceVersion")) };
    real(version)
}
