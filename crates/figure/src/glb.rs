//! Writes a solid scene as binary glTF 2.0, with a named node, mesh and translucent material for each body.
//!
//! glTF holds 32-bit coordinates, so this file is for viewing and is not exact.

use glam::{DVec3, Vec3};
use separoid_core::exact::solid::Hull;
use separoid_core::{Result, Scene, require};
use serde_json::{Value, json};

use crate::colours::linear_light;

/// The opacity of a body, which is low enough that it shows through two others.
const OPACITY: f64 = 0.45;

// glTF's codes for the type of a number.
const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
// glTF's codes for the use of a buffer view: vertices or indices.
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;
// glTF's codes for what a mesh is made of.
const POINTS: u32 = 0;
const LINES: u32 = 1;
const TRIANGLES: u32 = 4;

/// The file's header holds its magic number, version and length.
const FILE_HEADER_BYTES: usize = 12;
/// A chunk's header holds its length and type.
const CHUNK_HEADER_BYTES: usize = 8;

/// Returns the file for a solid scene, given a colour for each body.
pub fn glb(scene: &Scene, colours: &[[u8; 3]]) -> Result<Vec<u8>> {
    let mut buffer = Buffer::default();
    let mut nodes = Vec::new();
    let mut meshes = Vec::new();
    let mut materials = Vec::new();
    for (index, points) in scene.solid()?.into_iter().enumerate() {
        let name = scene.bodies()[index].name();
        require!(
            points.as_flattened().iter().all(|coordinate| coordinate.abs() < f64::from(f32::MAX) / 2.0),
            "body {name:?}: a coordinate is too large for glTF, which holds 32-bit numbers"
        );
        let hull = Hull::new(points);
        // Corners are stored relative to their mean, which keeps the digits of a small body far from the
        // origin.
        let centre =
            hull.corners.iter().map(|&corner| DVec3::from(corner)).sum::<DVec3>() / hull.corners.len() as f64;
        materials.push(material(name, &hull, colours[index]));
        meshes.push(json!({"name": name, "primitives": [buffer.add_hull(&hull, centre, index)]}));
        nodes.push(json!({"name": name, "mesh": index, "translation": centre.to_array()}));
    }
    let document = json!({
        "asset": {"version": "2.0", "generator": "separoid"},
        "scene": 0,
        "scenes": [{"name": scene.id().unwrap_or("scene"), "nodes": (0..nodes.len()).collect::<Vec<_>>()}],
        "nodes": nodes,
        "meshes": meshes,
        "materials": materials,
        "accessors": buffer.accessors,
        "bufferViews": buffer.views,
        "buffers": [{"byteLength": buffer.bytes.len()}],
    });
    Ok(container(&document, &buffer.bytes))
}

fn material(name: &str, hull: &Hull, colour: [u8; 3]) -> Value {
    // glTF requires each factor to be at most 1, which rounding might exceed.
    let [red, green, blue] = colour.map(|channel| linear_light(channel).min(1.0));
    let is_point_or_segment = hull.dimension < 2;
    let opacity = if is_point_or_segment { 1.0 } else { OPACITY };
    json!({
        "name": name,
        "pbrMetallicRoughness": {
            "baseColorFactor": [red, green, blue, opacity],
            "metallicFactor": 0,
            "roughnessFactor": 0.8,
        },
        "alphaMode": "BLEND",
        // A closed body shows only its outside, since viewers do not sort the faces within a mesh.
        "doubleSided": hull.dimension == 2,
    })
}

/// Packs the JSON chunk and the binary chunk into one file.
fn container(document: &Value, binary: &[u8]) -> Vec<u8> {
    const VERSION: usize = 2;
    // A chunk's length must be a multiple of four.
    let mut json = document.to_string().into_bytes();
    json.resize(json.len().next_multiple_of(4), b' ');

    let word = |number: usize| (number as u32).to_le_bytes();
    let length = FILE_HEADER_BYTES + 2 * CHUNK_HEADER_BYTES + json.len() + binary.len();
    let mut file = Vec::with_capacity(length);
    file.extend(b"glTF");
    file.extend(word(VERSION));
    file.extend(word(length));
    for (chunk_type, chunk) in [(b"JSON", json.as_slice()), (b"BIN\0", binary)] {
        file.extend(word(chunk.len()));
        file.extend(chunk_type);
        file.extend(chunk);
    }
    file
}

/// The binary chunk, with the buffer views and accessors that describe its parts.
#[derive(Default)]
struct Buffer {
    bytes: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

impl Buffer {
    /// Stores a hull relative to `centre`, and returns its mesh primitive. It has no normals, so viewers
    /// shade each face flat.
    fn add_hull(&mut self, hull: &Hull, centre: DVec3, material: usize) -> Value {
        let corners: Vec<Vec3> =
            hull.corners.iter().map(|&corner| (DVec3::from(corner) - centre).as_vec3()).collect();
        let positions = self.add_positions(&corners);
        let mode = match hull.dimension {
            0 => POINTS,
            1 => LINES,
            _ => TRIANGLES,
        };
        let mut primitive =
            json!({"attributes": {"POSITION": positions}, "material": material, "mode": mode});
        if mode == TRIANGLES {
            let indices = hull.triangles.as_flattened().iter().map(|&corner| corner as u32);
            let accessor = json!({"componentType": UNSIGNED_INT, "type": "SCALAR", "count": indices.len()});
            primitive["indices"] = self.add_words(indices, ELEMENT_ARRAY_BUFFER, accessor).into();
        }
        primitive
    }

    /// Stores vertex positions, and returns the index of their accessor.
    fn add_positions(&mut self, corners: &[Vec3]) -> usize {
        let min = corners.iter().copied().fold(corners[0], Vec3::min);
        let max = corners.iter().copied().fold(corners[0], Vec3::max);
        let accessor = json!({
            "componentType": FLOAT,
            "type": "VEC3",
            "count": corners.len(),
            "min": min.as_dvec3().to_array(),
            "max": max.as_dvec3().to_array(),
        });
        let words = corners.iter().flat_map(|corner| corner.to_array().map(f32::to_bits));
        self.add_words(words, ARRAY_BUFFER, accessor)
    }

    /// Stores 32-bit words in a new buffer view, points `accessor` at it, and returns the accessor's index.
    fn add_words(&mut self, words: impl Iterator<Item = u32>, target: u32, mut accessor: Value) -> usize {
        let start = self.bytes.len();
        self.bytes.extend(words.flat_map(u32::to_le_bytes));
        let length = self.bytes.len() - start;
        accessor["bufferView"] = self.views.len().into();
        self.views.push(json!({"buffer": 0, "byteOffset": start, "byteLength": length, "target": target}));
        self.accessors.push(accessor);
        self.accessors.len() - 1
    }
}

#[cfg(test)]
mod tests {
    use separoid_core::Body;

    use super::*;

    #[test]
    fn the_file_holds_each_hull_under_its_name() {
        // The bodies are a point, a segment, a triangle, a tetrahedron, and the same with a point inside.
        let corners = [[0.0, 0.0, 9.0], [1.0, 0.0, 9.0], [0.0, 1.0, 9.0], [0.0, 0.0, 10.0], [0.1, 0.1, 9.1]];
        let bodies = (1..=5).map(|count| Body::solid(format!("\"é{count}"), corners[..count].to_vec()));
        let bytes = glb(&Scene::new(bodies.collect()).unwrap(), &[[255, 0, 128]; 5]).unwrap();

        let word_at = |offset: usize| u32::from_le_bytes(bytes[offset..offset + 4].try_into().unwrap());
        let json_start = 20;
        let json_length = word_at(12) as usize;
        let binary_start = json_start + json_length + 8;
        let binary_length = word_at(json_start + json_length) as usize;
        assert_eq!(word_at(8) as usize, bytes.len());
        assert_eq!(binary_start + binary_length, bytes.len());
        assert_eq!(json_length % 4, 0);

        let file: Value = serde_json::from_slice(&bytes[json_start..][..json_length]).unwrap();
        let number = |value: &Value| value.as_u64().unwrap() as usize;
        for (body, mode) in [POINTS, LINES, TRIANGLES, TRIANGLES, TRIANGLES].into_iter().enumerate() {
            let node = &file["nodes"][body];
            let primitive = &file["meshes"][body]["primitives"][0];
            assert_eq!(node["name"], format!("\"é{}", body + 1));
            assert_eq!(primitive["mode"], mode);

            let positions = &file["accessors"][number(&primitive["attributes"]["POSITION"])];
            let view = &file["bufferViews"][number(&positions["bufferView"])];
            let first_byte = binary_start + number(&view["byteOffset"]);
            assert_eq!(number(&positions["count"]), (body + 1).min(4));
            for corner in 0..number(&positions["count"]) {
                let coordinate = |axis: usize| {
                    let offset = f32::from_bits(word_at(first_byte + 12 * corner + 4 * axis));
                    f64::from(offset) + node["translation"][axis].as_f64().unwrap()
                };
                let point = DVec3::new(coordinate(0), coordinate(1), coordinate(2));
                assert!(corners[..4].iter().any(|&corner| point.distance(corner.into()) < 1e-6));
            }
        }
    }
}
