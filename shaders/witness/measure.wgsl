// A thread owns one site; the threads of a workgroup share nothing. It applies the warp to the site's core, if one is
// due, and describes the core by the ellipsoid that has the same moments.

@group(0) @binding(1) var<storage> trials: array<Trial>;
@group(0) @binding(2) var<storage, read_write> vertices: array<vec4<f32>>;
@group(0) @binding(3) var<storage> plans: array<u32>;
@group(0) @binding(4) var<storage, read_write> sites: array<Site>;

fn apply_warp(quads: Span, warp: mat4x4<f32>) {
    for (var k = quads.start; k < quads.end; k++) {
        let quad = warped(quad_at(k), warp);
        vertices[k * DIMENSION] = quad[0];
        vertices[k * DIMENSION + 1u] = quad[1];
        if DIMENSION == 3u {
            vertices[k * DIMENSION + 2u] = quad[2];
        }
    }
}

// Returns the matrix of the quadratic form that is one on the ellipsoid with this covariance, in radii.
fn ellipsoid_form(covariance: mat3x3<f32>, radius: f32) -> mat3x3<f32> {
    // A floor on each axis keeps the matrix invertible, for a flat core and for the unused axis of the plane.
    let least = SOFTENING * SOFTENING;
    let floors = mat3x3(least, 0.0, 0.0, 0.0, least, 0.0, 0.0, 0.0, select(1.0, least, DIMENSION == 3u));
    let squared_axes = covariance * (f32(DIMENSION) / (radius * radius)) + floors;
    return cofactors(squared_axes) * (1.0 / max(determinant(squared_axes), NEGLIGIBLE));
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let own = work(thread, TEAM);
    let slot = own.slot;
    if own.item >= trials[slot].counts.sites || !is_surveyed(slot) {
        return;
    }
    let quads = quads_of(slot, own.item);
    if is_warp_due(slot) {
        apply_warp(quads, trials[slot].warp);
    }
    let core = moments(quads);
    let form = ellipsoid_form(core.covariance, trials[slot].schedule.radius);
    let diagonal = in_space(vec3(form[0].x, form[1].y, form[2].z));
    let off_diagonal = vec3(form[1].z, form[0].z, form[0].y);

    let site = trials[slot].first.sites + own.item;
    sites[site].centre = core.centre;
    sites[site].diagonal = diagonal;
    sites[site].off_diagonal = off_diagonal;
    // The trace over the squared Frobenius norm needs no eigenvalues. It gives the shortest axis if the ellipsoid is
    // round or thin, and comes near it otherwise.
    let trace = max(dot(diagonal, vec3(1.0)), 0.0);
    let norm_squared = length_squared(diagonal) + 2.0 * length_squared(off_diagonal) + NEGLIGIBLE;
    sites[site].width = 2.0 * sqrt(trace / norm_squared);
}
