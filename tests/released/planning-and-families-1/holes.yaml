format: rtm-cp-holes/1
name: My part
holes:
- tag: A1
  entry: [20, 15, 40]
  direction: [0, 0, -1]
  diameter: 6.6
  depth: 40
  through: true
  reversible: false
  blocked: false
  steps:
  - {kind: cylinder, diameter: 11, depth: 6.5}
  - {kind: cylinder, diameter: 6.6, depth: 33.5}
  skip: false
- tag: B1
  entry: [60, 15, 40]
  direction: [0, 0, -1]
  diameter: 10
  depth: 40
  through: true
  reversible: true
  blocked: false
  steps:
  - {kind: cylinder, diameter: 10, depth: 40}
  fit: H7
  skip: false
- tag: C1
  entry: [0, 40, 20]
  direction: [1, 0, 0]
  diameter: 6.8
  depth: 20
  through: false
  reversible: false
  blocked: false
  steps:
  - {kind: cylinder, diameter: 6.8, depth: 20}
  thread: M8
  skip: false
settings:
  material: grey-iron
  cycle_time: "2"

# Settings
# cycle_time: Longest time between finished parts, min
# parts_per_hour: Throughput, in place of cycle_time
# availability: Share of the hour that the machine runs, up to 1; goes with parts_per_hour
# max_positions: Most working positions, not counting the loading one
# max_turret_blocks: Most blocks on one unit; 1 allows spindle heads only
# block_overhead: Approach and retract time of each block, min
# turret_index_time: Time between two blocks of a turret, min
# table_index_time: Time to turn the table, min
# vertical_unit: common: one vertical unit in all; independent: one at each position
# max_block_operations: Most operations in one block
# max_block_power: Most power in one block, kW
# max_block_force: Most feed force in one block, N
# costs.position: Each working position
# costs.turret: Each turret, before its blocks
# costs.turret_block: Each block of a turret
# costs.spindle_head: Each unit with one block
# derive.spindle_clearance: Spindles that would touch never share a block
# derive.lateral_faces: Different lateral faces never share a unit
# derive.feature_order: A feature's operations run in the order listed
# derive.tapping: Operations of the kind tap share a block only with each other
#
# Replace the sample holes with your own. Each needs a tag, a place, a direction, a diameter and a depth.
# A heading may give another unit, such as: depth (in). Any setting of a part may stand beside the material.
# x: With y and z: the point on the axis where the hole starts, mm
# dx: With dy and dz: the direction into the material, so 0 0 -1 for a hole that is drilled downward
# counterbore_diameter: mm; with counterbore_depth, from the entry
# countersink_diameter: mm, at 90 degrees
# tag: A name, unique in the part
# diameter: Of the smallest full cylinder, mm
# depth: Of all steps, without the drill point, mm
# through: yes if the far end is open, into another bore too
# reversible: yes if a tool can also reach the far end
# blocked: yes if no tool can reach it
# steps: From the entry, as diameter x depth: 14>11x1.5 11x5 6.6x30
# thread: Such as M8, M10x1, 1/4-20 UNC, G1/4 or 1/4 NPT
# thread_depth: mm; by default as deep as the hole allows
# fit: Such as H7; or 16 H7, for the step of that diameter
# skip: yes to leave the hole out of the plan
