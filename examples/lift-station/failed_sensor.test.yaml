program: station.cellr
main: Station
steps:
  - set: {level: 2.5, high_float: false, ack: false,
          "selector[0]": auto, "running[0]": false, "overload[0]": false,
          "selector[1]": auto, "running[1]": false, "overload[1]": false,
          "selector[2]": "off", "running[2]": false, "overload[2]": false}
    expect: {command: [true, false, false], sensor_alarm: false}
  - {wait: 1s, set: {level: NaN}, expect: {command: [false, false, false], sensor_alarm: true}}
  - {wait: 1min, set: {high_float: true}, expect: {command: [true, true, false], high_alarm: true}}  # the float takes over
