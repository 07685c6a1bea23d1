blueprint:
  name: Wall button switches and dims a light
  description: >-
    A short press toggles the light. Hold the button to dim it. The light gets brighter
    if it is off or below half, and darker otherwise. At either end, it waits a second
    and then goes the other way.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    button:
      name: Button
      description: >-
        A button made with "Add wall button". Dimming needs its long presses. To get
        those on a smartDEN, set the board's poll interval to 0.4 s.
      selector:
        entity:
          filter:
            integration: ethernet_io
            domain: event
            device_class: button
    light:
      name: Light
      selector:
        entity:
          filter:
            domain: light
    step:
      name: Step
      description: How much the brightness changes at a time, up to three times a second.
      default: 8
      selector:
        number:
          min: 1
          max: 50
          unit_of_measurement: "%"

mode: queued

variables:
  button: !input button
  light: !input light
  step: !input step

triggers:
  - trigger: event.received
    id: hold
    target:
      entity_id: !input button
    options:
      event_type: [long_press_start]
  - trigger: event.received
    id: press
    target:
      entity_id: !input button
    options:
      # Home Assistant 2026.10 knows a single press as a multi-press of one.
      event_type: [single_press, multi_press_end]
  - trigger: event.received
    id: plain press
    target:
      entity_id: !input button
    options:
      event_type: [press_start]

conditions:
  - "{{ trigger.to_state.attributes.get('multi_press_count', 1) == 1 }}"
  # A button that cannot tell presses apart still toggles the light.
  - >-
    {{ trigger.id != 'plain press' or trigger.to_state.attributes.event_types
      | reject('in', ('press_start', 'press_end')) | list == [] }}

actions:
  - if:
      - condition: trigger
        id: [press, plain press]
    then:
      - action: light.toggle
        target:
          entity_id: !input light
      - stop: Toggled
  - variables:
      level: "{{ ((state_attr(light, 'brightness') or 0) / 2.55) | round }}"
      way: "{{ 1 if level < 50 else -1 }}"
  - repeat:
      # Any further event ends the hold, and so does a board that goes away. The count
      # ends it if the button sticks.
      while: "{{ is_state(button, trigger.to_state.state) and repeat.index <= 100 }}"
      sequence:
        - variables:
            level: "{{ [[level + way * step, 1] | max, 100] | min }}"
        - variables:
            is_end: "{{ level in (1, 100) }}"
            way: "{{ 1 if level == 1 else -1 if level == 100 else way }}"
        - action: light.turn_on
          target:
            entity_id: !input light
          data:
            brightness_pct: "{{ level }}"
        - wait_template: "{{ not is_state(button, trigger.to_state.state) }}"
          timeout: "{{ 1 if is_end else 0.3 }}"
