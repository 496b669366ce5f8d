<?xml version="1.0"?>
<!-- An arm of primitives, whose fork needs several hulls. -->
<robot name="arm">
  <link name="base">
    <inertial><mass value="2"/><inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0.02"/><geometry><cylinder radius="0.08" length="0.04"/></geometry></visual>
  </link>
  <link name="fork">
    <inertial><mass value="0.5"/><inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0.1"/><geometry><box size="0.03 0.03 0.2"/></geometry></visual>
    <visual><origin xyz="0 0 0.2"/><geometry><box size="0.1 0.03 0.02"/></geometry></visual>
    <visual><origin xyz="0.04 0 0.24"/><geometry><box size="0.02 0.03 0.08"/></geometry></visual>
    <visual><origin xyz="-0.04 0 0.24"/><geometry><box size="0.02 0.03 0.08"/></geometry></visual>
  </link>
  <joint name="shoulder" type="revolute">
    <parent link="base"/>
    <child link="fork"/>
    <origin xyz="0 0 0.04"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1" upper="1" effort="10" velocity="2"/>
  </joint>
</robot>
