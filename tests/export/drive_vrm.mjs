// Poses a VRM in three-vrm as a Unity receiver would, and prints where its joints and soles then are.
// Usage: node drive_vrm.mjs FILE.vrm < frames.json, where a frame maps bones to the values of /VMC/Ext/Bone/Pos.

import { readFileSync } from "node:fs";
import { VRMLoaderPlugin, VRMUtils } from "@pixiv/three-vrm";
import { Vector3 } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";

// Unity's transforms are the file's in a mirror: UniVRM reverses Z in a VRM 0, and X in a VRM 1.
function apply(vrm, frame) {
  const [mirrorX, mirrorZ] = vrm.meta.metaVersion === "0" ? [1, -1] : [-1, 1];
  for (const [name, [x, y, z, qx, qy, qz, qw]] of Object.entries(frame)) {
    const node = vrm.humanoid.getRawBoneNode(name[0].toLowerCase() + name.slice(1));
    node?.position.set(mirrorX * x, y, mirrorZ * z);
    node?.quaternion.set(-mirrorX * qx, -qy, -mirrorZ * qz, qw);
  }
  vrm.update(0);
  vrm.scene.updateMatrixWorld(true);
}

function lowestVertex(mesh, bone) {
  const bones = mesh.geometry.attributes.skinIndex;
  const vertices = [...Array(bones.count).keys()].filter((vertex) => mesh.skeleton.bones[bones.getX(vertex)] === bone);
  return Math.min(...vertices.map((vertex) => mesh.localToWorld(mesh.getVertexPosition(vertex, new Vector3())).y));
}

const loader = new GLTFLoader().register((parser) => new VRMLoaderPlugin(parser, { autoUpdateHumanBones: false }));
const { vrm } = (await loader.parseAsync(new Uint8Array(readFileSync(process.argv[2])).buffer, "")).userData;
VRMUtils.rotateVRM0(vrm);
const mesh = vrm.scene.getObjectByProperty("isSkinnedMesh", true);

const shown = JSON.parse(readFileSync(0, "utf8")).map((frame) => {
  apply(vrm, frame);
  const bones = Object.entries(vrm.humanoid.rawHumanBones);
  return {
    joints: Object.fromEntries(bones.map(([name, { node }]) => [name, node.getWorldPosition(new Vector3()).toArray()])),
    soles: ["leftFoot", "rightFoot"].map((name) => lowestVertex(mesh, vrm.humanoid.getRawBoneNode(name))),
  };
});
console.log(JSON.stringify(shown));
