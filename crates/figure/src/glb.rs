//! Solid scenes as binary glTF 2.0: a named node, mesh and translucent material for each body.

use glam::DVec3;
use separoid_core::exact::solid::Hull;
use separoid_core::{Result, Scene, require};
use serde_json::{Value, json};

/// Low enough that a body shows through two others.
const OPACITY: f64 = 0.45;
/// glTF's names for the types of numbers, the uses of buffers, and what a mesh is made of.
const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const VERTICES: u32 = 34962;
const INDICES: u32 = 34963;
const POINTS: u32 = 0;
const LINES: u32 = 1;
const TRIANGLES: u32 = 4;

/// The binary chunk, and what describes its parts.
#[derive(Default)]
struct Data {
    bytes: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

impl Data {
    /// Stores 32-bit words under an accessor, and gives its number.
    fn add(&mut self, words: &mut dyn Iterator<Item = u32>, target: u32, mut accessor: Value) -> usize {
        let start = self.bytes.len();
        self.bytes.extend(words.flat_map(u32::to_le_bytes));
        accessor["bufferView"] = self.views.len().into();
        let length = self.bytes.len() - start;
        self.views.push(json!({"buffer": 0, "byteOffset": start, "byteLength": length, "target": target}));
        self.accessors.push(accessor);
        self.accessors.len() - 1
    }

    /// A hull about `centre`, which keeps the digits of a small body far from the origin. It has no normals, so
    /// viewers shade each face flat.
    fn primitive(&mut self, hull: &Hull, centre: DVec3, material: usize) -> Value {
        let corners: Vec<_> =
            hull.corners.iter().map(|&corner| (DVec3::from(corner) - centre).as_vec3()).collect();
        let [min, max] = [glam::Vec3::min, glam::Vec3::max]
            .map(|extreme| corners.iter().copied().fold(corners[0], extreme).as_dvec3().to_array());
        let positions =
            json!({"componentType": FLOAT, "type": "VEC3", "count": corners.len(), "min": min, "max": max});
        let positions =
            self.add(&mut corners.iter().flat_map(|c| c.to_array().map(f32::to_bits)), VERTICES, positions);
        let mode = [POINTS, LINES, TRIANGLES, TRIANGLES][hull.dimension];
        let mut primitive =
            json!({"attributes": {"POSITION": positions}, "material": material, "mode": mode});
        if mode == TRIANGLES {
            let indices =
                json!({"componentType": UNSIGNED_INT, "type": "SCALAR", "count": 3 * hull.triangles.len()});
            let mut corners = hull.triangles.as_flattened().iter().map(|&corner| corner as u32);
            primitive["indices"] = self.add(&mut corners, INDICES, indices).into();
        }
        primitive
    }
}

/// From an sRGB byte to the linear light that glTF asks for.
fn linear(byte: u8) -> f64 {
    let value = f64::from(byte) / 255.0;
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4).min(1.0) }
}

/// The file for a solid scene, with a colour for each body.
pub fn glb(scene: &Scene, colours: &[[u8; 3]]) -> Result<Vec<u8>> {
    let (mut data, mut nodes, mut meshes, mut materials) =
        (Data::default(), Vec::new(), Vec::new(), Vec::new());
    for (k, ((body, points), colour)) in scene.bodies().iter().zip(scene.solid()?).zip(colours).enumerate() {
        let name = body.name();
        require!(
            points.as_flattened().iter().all(|c| c.abs() < f64::from(f32::MAX) / 2.0),
            "body {name:?}: a coordinate is too large for glTF, which holds 32-bit numbers"
        );
        let hull = Hull::new(points);
        let centre =
            hull.corners.iter().map(|&corner| DVec3::from(corner)).sum::<DVec3>() / hull.corners.len() as f64;
        let [red, green, blue] = colour.map(linear);
        let opacity = if hull.dimension < 2 { 1.0 } else { OPACITY };
        let paint = json!({"baseColorFactor": [red, green, blue, opacity], "metallicFactor": 0, "roughnessFactor": 0.8});
        // One side of a closed body: viewers do not sort the faces within a mesh.
        let is_flat = hull.dimension == 2;
        materials.push(json!({"name": name, "pbrMetallicRoughness": paint, "alphaMode": "BLEND", "doubleSided": is_flat}));
        meshes.push(json!({"name": name, "primitives": [data.primitive(&hull, centre, k)]}));
        nodes.push(json!({"name": name, "mesh": k, "translation": centre.to_array()}));
    }
    let document = json!({
        "asset": {"version": "2.0", "generator": "separoid"},
        "scene": 0,
        "scenes": [{"name": scene.id().unwrap_or("scene"), "nodes": (0..nodes.len()).collect::<Vec<_>>()}],
        "nodes": nodes,
        "meshes": meshes,
        "materials": materials,
        "accessors": data.accessors,
        "bufferViews": data.views,
        "buffers": [{"byteLength": data.bytes.len()}],
    });
    let mut text = document.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let word = |number: usize| (number as u32).to_le_bytes();
    let header = [*b"glTF", word(2), word(28 + text.len() + data.bytes.len()), word(text.len()), *b"JSON"];
    Ok([header.as_flattened(), &text, &word(data.bytes.len()), b"BIN\0", &data.bytes].concat())
}

#[test]
fn the_file_holds_each_hull_under_its_name() {
    use separoid_core::Body;
    let corners = [[0.0, 0.0, 9.0], [1.0, 0.0, 9.0], [0.0, 1.0, 9.0], [0.0, 0.0, 10.0], [0.1, 0.1, 9.1]];
    let bodies = (1..=5).map(|count| Body::solid(format!("\"é{count}"), corners[..count].to_vec()));
    let bytes = glb(&Scene::new(bodies.collect()).unwrap(), &[[255, 0, 128]; 5]).unwrap();
    let word = |at: usize| u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap());
    let (text, start) = (word(12) as usize, 28 + word(12) as usize);
    assert!(
        word(8) as usize == bytes.len() && start + word(20 + text) as usize == bytes.len() && text % 4 == 0
    );
    let file: Value = serde_json::from_slice(&bytes[20..20 + text]).unwrap();
    let number = |value: &Value| value.as_u64().unwrap() as usize;
    for (k, mode) in [POINTS, LINES, TRIANGLES, TRIANGLES, TRIANGLES].into_iter().enumerate() {
        let (node, primitive) = (&file["nodes"][k], &file["meshes"][k]["primitives"][0]);
        assert!(node["name"] == format!("\"é{}", k + 1) && primitive["mode"] == mode);
        let positions = &file["accessors"][number(&primitive["attributes"]["POSITION"])];
        let first = start + number(&file["bufferViews"][number(&positions["bufferView"])]["byteOffset"]);
        assert_eq!(number(&positions["count"]), (k + 1).min(4));
        for corner in 0..number(&positions["count"]) {
            let offset = |axis: usize| f64::from(f32::from_bits(word(first + 12 * corner + 4 * axis)));
            let point =
                DVec3::from([0, 1, 2].map(|axis| offset(axis) + node["translation"][axis].as_f64().unwrap()));
            assert!(corners[..4].iter().any(|&corner| point.distance(corner.into()) < 1e-6));
        }
    }
}
