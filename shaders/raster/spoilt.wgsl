// For the kernels of the optimiser, which bind `status` themselves.

// Once a step has had an incomplete gradient, it and the rest of its submission change no parameter.
fn is_spoilt() -> bool {
    var faults = atomicLoad(&status.too_deep);
    for (var list = 0u; list < LISTS; list++) {
        faults |= atomicLoad(&status.needed[list]);
    }
    return faults != 0u;
}
