pulse:
  target:
    entity:
      integration: ethernet_io
      domain: switch
      device_class: &relay_classes [switch, outlet]
  fields:
    duration:
      required: true
      example: 0.5
      selector:
        number:
          min: 0.01
          max: 86400
          step: any
          mode: box
          unit_of_measurement: s

run_valve:
  target:
    entity:
      integration: ethernet_io
      domain: valve
  fields:
    duration:
      required: true
      example: 600
      selector:
        duration:

set_meter:
  target:
    entity:
      integration: ethernet_io
      domain: sensor
      device_class: [energy, gas, water]
  fields:
    value:
      required: true
      example: 12345.6
      selector:
        number:
          min: 0
          step: any
          mode: box

set_counter:
  target:
    entity:
      integration: ethernet_io
      domain: sensor
  fields:
    value:
      default: 0
      selector:
        number:
          min: 0
          max: 4294967295
          mode: box

set_relays:
  fields:
    device_id:
      required: true
      selector:
        device:
          entity:
            integration: ethernet_io
            domain: switch
            device_class: *relay_classes
    turn_on:
      example: "[1, 2]"
      selector: &relay_numbers
        select:
          multiple: true
          mode: dropdown
          options:
            ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12", "13", "14", "15", "16"]
    turn_off:
      example: "[3]"
      selector: *relay_numbers

set_variables:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: ethernet_io
          model: smartDEN IP-PLC
    variables:
      required: true
      example: '{"VAR_F1": 21.5, "VAR_I1": 3}'
      selector:
        object:
    start:
      default: false
      selector:
        boolean:

configure_output:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: ethernet_io
          model: DAEnetIP3
    channel:
      required: true
      selector:
        number:
          min: 0
          max: 15
          mode: box
    mode:
      selector:
        select:
          translation_key: output_mode
          mode: dropdown
          options:
          - on_off
          - on_off_input
          - on_off_analog
          - on_off_schedule
          - on_off_remote
          - inverting
          - inverting_input
          - inverting_analog
          - inverting_schedule
          - inverting_remote
          - pulses
          - pulses_input
          - pulses_analog
          - pulses_schedule
          - pulses_remote
          - timer
          - timer_input
          - timer_analog
          - timer_remote
    on_time:
      selector:
        number:
          min: 1
          max: 99
          mode: box
    off_time:
      selector:
        number:
          min: 1
          max: 99
          mode: box
    delay:
      selector:
        number:
          min: 1
          max: 99
          mode: box
    time_unit:
      selector:
        select:
          translation_key: time_unit
          mode: dropdown
          options:
          - seconds
          - minutes
          - hours
    time_1:
      selector:
        time:
    time_2:
      selector:
        time:
    description:
      selector:
        text:

configure_input:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: ethernet_io
          model: DAEnetIP3
    channel:
      required: true
      selector:
        number:
          min: 0
          max: 7
          mode: box
    mode:
      selector:
        select:
          translation_key: input_mode
          mode: dropdown
          options:
          - none
          - rising
          - falling
    output:
      selector:
        number:
          min: 0
          max: 15
          mode: box
    remote:
      selector:
        boolean:
    description:
      selector:
        text:

configure_analog_input:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: ethernet_io
          model: DAEnetIP3
    channel:
      required: true
      selector:
        number:
          min: 0
          max: 7
          mode: box
    description:
      selector:
        text:
    preset:
      selector:
        select:
          translation_key: sensor_preset
          mode: dropdown
          options:
          - lm335z
          - lm35dz
          - mcp9700a
          - hih_4000
          - gp2y0a21yk0f
    minimum:
      selector:
        number:
          min: -9999.99
          max: 9999.99
          step: 0.01
          mode: box
    maximum:
      selector:
        number:
          min: -9999.99
          max: 9999.99
          step: 0.01
          mode: box
    label:
      selector:
        text:
    refresh:
      selector:
        number:
          min: 1
          max: 99
          mode: box
    mode:
      selector:
        select:
          translation_key: analog_mode
          mode: dropdown
          options:
          - none
          - low
          - high
          - low_high
          - acc
    low_threshold:
      selector:
        number:
          min: 1
          max: 1023
          mode: box
    high_threshold:
      selector:
        number:
          min: 1
          max: 1023
          mode: box
    low_hysteresis:
      selector:
        number:
          min: 1
          max: 512
          mode: box
    high_hysteresis:
      selector:
        number:
          min: 1
          max: 512
          mode: box
    output:
      selector:
        number:
          min: 0
          max: 15
          mode: box
    remote:
      selector:
        boolean:

link_boards:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: ethernet_io
          model: DAEnetIP3
    input:
      required: true
      selector:
        number:
          min: 0
          max: 7
          mode: box
    trigger:
      required: true
      selector:
        select:
          translation_key: link_trigger
          mode: dropdown
          options:
          - rising
          - falling
          - low
          - high
          - low_high
          - acc
    target:
      required: true
      selector:
        device:
          integration: ethernet_io
          model: DAEnetIP3
    output:
      required: true
      selector:
        number:
          min: 0
          max: 15
          mode: box
    behaviour:
      default: on_off
      selector:
        select:
          translation_key: link_behaviour
          mode: dropdown
          options:
          - on_off
          - inverting
          - pulses
          - timer
    slot:
      selector:
        number:
          min: 1
          max: 5
          mode: box

get_settings:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: ethernet_io
          model: DAEnetIP3

set_settings:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: ethernet_io
          model: DAEnetIP3
    settings:
      example: '{"AC0": "Pump", "MEN": true}'
      selector:
        object:
    file:
      example: backups/daenetip3.yaml
      selector:
        text:
    keep_connection:
      default: false
      selector:
        boolean:
    confirm:
      default: false
      selector:
        boolean:

factory_reset:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: ethernet_io
          model: DAEnetIP3
    confirm:
      required: true
      default: false
      selector:
        boolean:

synchronized_sample:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
          - {integration: ethernet_io, manufacturer: Brainboxes}
          # Other makers' modules, by the names that they give themselves.
          - {integration: ethernet_io, model: "4017"}
          - {integration: ethernet_io, model: "4017P"}
          - {integration: ethernet_io, model: "7017"}
          - {integration: ethernet_io, model: Analog module}
          multiple: true

calibrate_zero:
  fields: &ed549_channel
    device_id: &ed549_device
      required: true
      selector:
        device:
          integration: ethernet_io
          model: ED-549
    channel:
      required: true
      example: 0
      selector:
        number:
          min: 0
          max: 7
          mode: box

calibrate_span:
  fields: *ed549_channel

calibrate_internally:
  fields:
    device_id: *ed549_device

restore_factory_calibration:
  fields:
    device_id: *ed549_device
    confirm:
      required: true
      default: false
      selector:
        boolean:

send_rs232:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: ethernet_io
          model: ipEther232.IO
    text:
      example: PWR?
      selector:
        text:
    hex:
      example: 02 41 0D
      selector:
        text:
    line_ending:
      selector:
        select:
          translation_key: line_ending
          options: [cr, lf, crlf]
    terminator:
      selector:
        select:
          translation_key: line_ending
          custom_value: true
          options: [cr, lf, crlf]
    timeout:
      default: 5
      selector:
        number:
          min: 0.1
          max: 300
          step: any
          mode: box
          unit_of_measurement: s
