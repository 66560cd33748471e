format: rtm-cp/1
name: Synthetic part with every field
machine: {parts_per_hour: 30, availability: 0.85, max_positions: 6, max_turret_blocks: 4, block_overhead: 0.1, turret_index_time: 0.05,
  table_index_time: 0.1, vertical_unit: independent, max_block_operations: 4, max_block_power: 5.5, max_block_force: 2000}
costs: {position: 10, turret: 5.25, turret_block: 2, spindle_head: 3}
derive: {lateral_faces: false}
operations:
- id: "010"
  side: lateral
  stroke: 24.5
  feed_min: 10
  feed_max: 100
  feed_recommended: 56.1
  power: 1.1
  force: 800
  feature: bore
  face: front
  x: -12.5
  y: 0
  spindle_diameter: 30
  notes:
    tool: "=Ø8 drill"
- id: ream 1
  side: lateral
  stroke: 22
  feed_per_rev_min: 0.1
  feed_per_rev_max: 0.2
  spindle_speed_min: 400
  spindle_speed_max: 900
  feature: bore
  face: front
  not_positions: [3, 4]
- {id: 'no', side: top, stroke: 10, feed_min: 10, feed_max: 100, position: 1}
- id: "1.10"
  side: any
  stroke: 10
  feed_min: 10
  feed_max: 100
  after: ['no']
- {id: e, side: lateral, stroke: 10, feed_min: 10, feed_max: 100}
- {id: f, side: lateral, stroke: 10, feed_min: 10, feed_max: 100}
constraints:
  same_block:
  - [e, f]
  same_turret:
  - - "010"
    - ream 1
  same_position:
  - - "010"
    - ['no', e]
  different_block:
  - - "010"
    - e
    - "1.10"
  different_turret:
  - - [e, f]
    - "1.10"
  different_position:
  - - "1.10"
    - - "010"
      - ream 1
