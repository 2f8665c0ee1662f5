"""Run by Blender: imports each BVH or glTF file, and saves what it made of each armature in FILE.npz."""

import sys

import bpy
import numpy as np


def imported(file, rate):
    """The armatures, and the scene's frame at which the take starts."""
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.render.fps = rate
    if file.endswith(".bvh"):
        bpy.ops.import_anim.bvh(filepath=file)
    else:
        bpy.ops.import_scene.gltf(filepath=file)
    return [thing for thing in bpy.data.objects if thing.type == "ARMATURE"], int(file.endswith(".bvh"))


def skin_bounds(armature):
    """The corners of the box around the deformed mesh, or NaN if there is none."""
    for child in armature.children:
        posed = child.evaluated_get(bpy.context.evaluated_depsgraph_get())
        places = np.empty(3 * len(posed.data.vertices), np.float32)
        posed.data.vertices.foreach_get("co", places)
        matrix = np.array(posed.matrix_world)
        places = places.reshape(-1, 3) @ matrix[:3, :3].T + matrix[:3, 3]
        return places.min(0), places.max(0)
    return np.full((2, 3), np.nan)


def read(file, rate, frames):
    armatures, start = imported(file, rate)
    found = {}
    for frame in range(frames):
        bpy.context.scene.frame_set(start + frame)
        for armature in armatures:
            matrices = [np.array(armature.matrix_world @ bone.matrix) for bone in armature.pose.bones]
            found.setdefault(f"{armature.name}/matrices", []).append(matrices)
            found.setdefault(f"{armature.name}/bounds", []).append(skin_bounds(armature))
    for armature in armatures:
        armature.animation_data_clear()
        armature.scale, armature.data.pose_position = (1, 1, 1), "REST"
        bpy.context.view_layer.update()
        found[f"{armature.name}/names"] = [bone.name for bone in armature.pose.bones]
        found[f"{armature.name}/parents"] = [bone.parent.name if bone.parent else "" for bone in armature.pose.bones]
        found[f"{armature.name}/rest"] = [armature.matrix_world @ bone.head for bone in armature.pose.bones]
        found[f"{armature.name}/rest_bounds"] = skin_bounds(armature)
    np.savez(f"{file}.npz", **found)


if __name__ == "__main__":
    for file in sys.argv[3:]:
        read(file, int(sys.argv[1]), int(sys.argv[2]))
