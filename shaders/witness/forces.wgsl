// Sums the forces on vertices in fixed point, so that the sums do not depend on the order of the threads.

// Adds to the loss's gradient at the vertex of this number, counting from a trial's first piece.
fn add_force(first_piece: u32, number: u32, force: vec3<f32>) {
    // `forces` is laid out as `vertices` is: quad by quad, and within a quad axis by axis.
    let quad = 2u * first_piece + number / 4u;
    let at = quad * 4u * DIMENSION + number % 4u;
    let units = vec3<i32>(round(force * UNIT_FORCE));
    atomicAdd(&forces[at], units.x);
    atomicAdd(&forces[at + 4u], units.y);
    if DIMENSION == 3u {
        atomicAdd(&forces[at + 8u], units.z);
    }
}
