// Reads quads of vertices, and does arithmetic on them. The arrays `vertices`, `kept` and `forces` hold DIMENSION
// vectors for each quad. A quad times a vector gives the four heights along that vector.

fn quad_at(quad: u32) -> Quad {
    let at = quad * DIMENSION;
    var z = vec4(0.0);
    if DIMENSION == 3u {
        z = vertices[at + 2u];
    }
    return Quad(vertices[at], vertices[at + 1u], z);
}

// Returns the vertex of this number, counting from a trial's first piece.
fn vertex_at(first_piece: u32, number: u32) -> vec3<f32> {
    let at = (2u * first_piece + number / 4u) * DIMENSION;
    let lane = number % 4u;
    var z = 0.0;
    if DIMENSION == 3u {
        z = vertices[at + 2u][lane];
    }
    return vec3(vertices[at][lane], vertices[at + 1u][lane], z);
}

// Returns one vector times each of four factors.
fn multiples(v: vec3<f32>, factors: vec4<f32>) -> Quad {
    return Quad(v.x * factors, v.y * factors, in_space(v).z * factors);
}

fn shifted(quad: Quad, shift: vec3<f32>) -> Quad {
    return quad + multiples(shift, vec4(1.0));
}

// Returns each point times its own factor.
fn scaled(quad: Quad, factors: vec4<f32>) -> Quad {
    return Quad(quad[0] * factors, quad[1] * factors, quad[2] * factors);
}

fn lengths_squared(quad: Quad) -> vec4<f32> {
    return quad[0] * quad[0] + quad[1] * quad[1] + quad[2] * quad[2];
}

// Returns the image of each point under an affine map.
fn warped(quad: Quad, warp: mat4x4<f32>) -> Quad {
    let linear = multiples(warp[0].xyz, quad[0]) + multiples(warp[1].xyz, quad[1]) + multiples(warp[2].xyz, quad[2]);
    return shifted(linear, warp[3].xyz);
}

struct Moments {
    centre: vec3<f32>,
    covariance: mat3x3<f32>,
}

// Returns the mean and the covariance of the vertices of some quads.
fn moments(quads: Span) -> Moments {
    let weight = 0.25 / f32(quads.end - quads.start);
    // Sums are taken about one of the vertices, so that a small body far from the origin keeps its digits.
    let origin = vertex_at(0u, 4u * quads.start);
    var mean = vec3(0.0);
    var products = mat3x3<f32>();
    var k = quads.start;
    loop {
        let arms = shifted(quad_at(k), -origin);
        mean += vec4(weight) * arms;
        products += transpose(arms) * arms;
        continuing {
            k++;
            break if k >= quads.end;
        }
    }
    return Moments(origin + mean, products * weight - mat3x3(mean * mean.x, mean * mean.y, mean * mean.z));
}
