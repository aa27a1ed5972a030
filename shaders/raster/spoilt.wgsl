// For kernels that bind `status` themselves.

// Whether a list has overflowed or a tile was too deep. The rest of the submission must then change no parameter.
fn is_spoilt() -> bool {
    var faults = atomicLoad(&status.too_deep);
    for (var list = 0u; list < LISTS; list++) {
        faults |= atomicLoad(&status.needed[list]);
    }
    return faults != 0u;
}
