"""Small robots as text, and the simulators that judge them."""

import mujoco
import numpy as np

from support import report

# It would otherwise leave a log in the current folder.
mujoco.set_mju_user_warning(print)


def solid(tag, at="0 0 0", turn="", **sizes):
    """The content of a <visual> or a <collision>."""
    attributes = " ".join(f'{key}="{value}"' for key, value in sizes.items())
    return f'<origin xyz="{at}" {turn}/><geometry><{tag} {attributes}/></geometry>'


def block(size, at="0 0 0"):
    return solid("box", at, size=size)


def link(name, *visuals, mass=1, more=""):
    moments = 'ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"'
    shown = "".join(f"<visual>{visual}</visual>" for visual in visuals)
    return f'<link name="{name}"><inertial><mass value="{mass}"/><inertia {moments}/></inertial>{shown}{more}</link>'


def joint(parent, child, kind="revolute", at="0 0 0", axis="0 1 0", limits=(-1, 1), effort=50, turn="", more=""):
    """It has the name of its child."""
    limit = f'<limit lower="{limits[0]}" upper="{limits[1]}" effort="{effort}" velocity="3"/>' if limits else ""
    ends = f'<parent link="{parent}"/><child link="{child}"/>'
    place = f'<origin xyz="{at}" {turn}/><axis xyz="{axis}"/>'
    return f'<joint name="{child}" type="{kind}">{ends}{place}{limit}{more}</joint>'


def robot_text(*elements, attributes=""):
    return "\n".join([f'<robot name="bot" {attributes}>', *elements, "</robot>\n"])


def prepared(folder, elements, kind, *words, attributes=""):
    """The report. `elements` may also be the bytes of the whole file."""
    content = elements if isinstance(elements, bytes) else robot_text(*elements, attributes=attributes).encode()
    (folder / "bot.urdf").write_bytes(content)
    return report("robot", folder / "bot.urdf", "--format", kind, *words, "-o", folder / kind)


class Simulation:
    def __init__(self, source):
        self.model = source if isinstance(source, mujoco.MjModel) else mujoco.MjModel.from_xml_path(str(source))
        self.data = mujoco.MjData(self.model)
        self.run(0)

    def run(self, seconds):
        for _ in range(round(seconds / self.model.opt.timestep)):
            mujoco.mj_step(self.model, self.data)
        mujoco.mj_forward(self.model, self.data)
        assert not any(warning.number for warning in self.data.warning)

    def touching(self, **positions):
        """The pairs of links that are in contact, once these joints are set."""
        for name, position in positions.items():
            self.data.joint(name).qpos = position
        self.run(0)
        bodies = self.model.geom_bodyid
        return {frozenset(self.model.body(bodies[geom]).name for geom in pair.geom) for pair in self.data.contact}

    def geoms(self, body, collide=True):
        own = np.flatnonzero(self.model.geom_bodyid == self.model.body(body).id)
        return [self.model.geom(i) for i in own if (self.model.geom_contype[i] > 0) == collide]

    def kinds(self, body):
        return sorted(mujoco.mjtGeom(geom.type[0]).name.removeprefix("mjGEOM_").lower() for geom in self.geoms(body))


def said(result, *words):
    return any(all(word in warning for word in words) for warning in result["warnings"])
