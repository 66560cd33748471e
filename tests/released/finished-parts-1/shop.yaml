format: rtm-cp-shop/1
name: A shop
based_on: high-volume
quote:
  layouts: {dial: 1, three-way: 1.2}
  cross_slide: 0.5
  fixture_width: 400
  nest_gap: 15
proposal:
  builder: Example Machines
  markup: 0.25
  extras: {Engineering: 40000}
  delivery: 10 months
