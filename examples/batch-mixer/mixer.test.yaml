program: mixer.cellr
steps:
  - set: {emergency: false, level: 0.0}
    expect: {step: idle, inlet: false}
  - wait: 1s
    set: {start: true}
    expect: {step: filling, inlet: true}
  - wait: 60s
    set: {level: 81.0}
    expect: {step: mixing, inlet: false, motor: true}
  - wait: 10s
    set: {level: 15.0}            # a leak: the rule stops the motor, though the recipe goes on
    expect: {step: mixing, motor: false}
  - wait: 20s
    expect: {step: draining, outlet: true}
  - wait: 120s                    # the outlet is blocked
    expect: {step: fault, outlet: false}
    emits: {alarm: ["the level does not move"]}
  - wait: 1s
    set: {start: true}
    expect: {step: filling}
  - wait: 1s
    set: {emergency: true}
    expect: {step: fault, inlet: false}
    emits: {alarm: ["emergency stop"]}
  - wait: 600s                    # the killed stage's time limit has gone with it
    emits: {alarm: []}
