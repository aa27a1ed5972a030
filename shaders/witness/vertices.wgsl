// Quads of vertices. The arrays `vertices`, `kept` and `forces` hold DIMENSION vectors for each.

fn quad_at(quad: u32) -> Quad {
    let at = quad * DIMENSION;
    var z = vec4(0.0);
    if DIMENSION == 3u {
        z = vertices[at + 2u];
    }
    return Quad(vertices[at], vertices[at + 1u], z);
}

// The vertex of this number, counting from a trial's first piece.
fn vertex_at(first_piece: u32, number: u32) -> vec3<f32> {
    let at = (2u * first_piece + number / 4u) * DIMENSION;
    var z = 0.0;
    if DIMENSION == 3u {
        z = vertices[at + 2u][number % 4u];
    }
    return vec3(vertices[at][number % 4u], vertices[at + 1u][number % 4u], z);
}

// `way` times each of four numbers.
fn multiples(way: vec3<f32>, by: vec4<f32>) -> Quad {
    return Quad(way.x * by, way.y * by, in_space(way).z * by);
}

fn shifted(quad: Quad, shift: vec3<f32>) -> Quad {
    return quad + multiples(shift, vec4(1.0));
}

fn scaled(quad: Quad, by: vec4<f32>) -> Quad {
    return Quad(quad[0] * by, quad[1] * by, quad[2] * by);
}

fn squares(quad: Quad) -> vec4<f32> {
    return quad[0] * quad[0] + quad[1] * quad[1] + quad[2] * quad[2];
}

fn warped(quad: Quad, warp: mat4x4<f32>) -> Quad {
    let turned = multiples(warp[0].xyz, quad[0]) + multiples(warp[1].xyz, quad[1]) + multiples(warp[2].xyz, quad[2]);
    return shifted(turned, warp[3].xyz);
}

struct Moments {
    centre: vec3<f32>,
    covariance: mat3x3<f32>,
}

// Of the vertices of the quads first..end.
fn moments(first: u32, end: u32) -> Moments {
    let share = 0.25 / f32(end - first);
    // Sums are taken about one of the vertices, so that a small body far from the origin keeps its digits.
    let origin = vertex_at(0u, 4u * first);
    var sum = vec3(0.0);
    var products = mat3x3<f32>();
    var k = first;
    loop {
        let arms = shifted(quad_at(k), -origin);
        sum += vec4(share) * arms;
        products += transpose(arms) * arms;
        continuing {
            k++;
            break if k >= end;
        }
    }
    return Moments(origin + sum, products * share - mat3x3(sum * sum.x, sum * sum.y, sum * sum.z));
}
