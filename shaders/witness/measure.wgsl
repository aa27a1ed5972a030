// A thread owns one site. It applies the warp, if there is one, and describes the core by the ellipsoid that has
// the same moments.

@group(0) @binding(1) var<storage> trials: array<Trial>;
@group(0) @binding(2) var<storage, read_write> vertices: array<vec4<f32>>;
@group(0) @binding(3) var<storage> plans: array<u32>;
@group(0) @binding(4) var<storage, read_write> sites: array<Site>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let own = work(thread, TEAM);
    if own.item >= trials[own.slot].counts.sites || !is_surveyed(own.slot) {
        return;
    }
    let quads = quads_of(own.slot, own.item);
    if (trials[own.slot].running & trials[own.slot].warping) != 0u {
        let warp = trials[own.slot].warp;
        for (var k = quads.x; k < quads.y; k++) {
            let quad = warped(quad_at(k), warp);
            vertices[k * DIMENSION] = quad[0];
            vertices[k * DIMENSION + 1u] = quad[1];
            if DIMENSION == 3u {
                vertices[k * DIMENSION + 2u] = quad[2];
            }
        }
    }
    let found = moments(quads.x, quads.y);
    let radius = trials[own.slot].schedule.radius;
    let least = SOFTENING * SOFTENING;
    let floors = mat3x3(least, 0.0, 0.0, 0.0, least, 0.0, 0.0, 0.0, select(1.0, least, DIMENSION == 3u));
    let spread = found.covariance * (f32(DIMENSION) / (radius * radius)) + floors;
    let form = cofactors(spread) * (1.0 / max(determinant(spread), NOTHING));
    let diagonal = in_space(vec3(form[0].x, form[1].y, form[2].z));
    let across = vec3(form[1].z, form[0].z, form[0].y);
    let site = trials[own.slot].first.sites + own.item;
    sites[site].centre = found.centre;
    sites[site].diagonal = diagonal;
    sites[site].across = across;
    // The shortest axis if the ellipsoid is round or thin, and near it otherwise.
    sites[site].width = 2.0 * sqrt(max(dot(diagonal, vec3(1.0)), 0.0) / (square(diagonal) + 2.0 * square(across) + NOTHING));
}
