blueprint:
  name: Alert on an analog fault
  description: >-
    Shows a notification when an analog signal has a fault, such as a broken
    current loop, and removes it when the fault is gone.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    sensors:
      name: Fault sensors
      description: Fault sensors of ED-549 channels, or Signal fault sensors of scaled sensors.
      selector:
        entity:
          multiple: true
          filter:
            integration: ethernet_io
            domain: binary_sensor
            device_class: problem
    delay:
      name: Delay
      description: How long a fault must last.
      default:
        seconds: 10
      selector:
        duration:
    actions:
      name: More actions
      description: >-
        What else to do, such as to notify a phone. The variables `title` and
        `message` hold the text of the alert.
      default: []
      selector:
        action:

mode: parallel
max: 100

triggers:
  # From any state: the fault may have begun while the board was out of reach.
  - trigger: state
    entity_id: !input sensors
    to: "on"
    for: !input delay
  - trigger: state
    entity_id: !input sensors
    to: "off"
  - trigger: homeassistant
    event: start

variables:
  sensors: !input sensors

actions:
  - repeat:
      for_each: "{{ [trigger.entity_id] if trigger.platform == 'state' else sensors }}"
      sequence:
        - if: "{{ is_state(repeat.item, 'on') }}"
          then:
            - variables:
                title: Analog signal fault
                message: >-
                  {{ state_attr(repeat.item, 'friendly_name') }}: the signal is missing or
                  out of range. Check the transmitter and its wiring.
            - action: persistent_notification.create
              data:
                notification_id: "{{ repeat.item }}"
                title: "{{ title }}"
                message: "{{ message }}"
            - sequence: !input actions
          else:
            - action: persistent_notification.dismiss
              data:
                notification_id: "{{ repeat.item }}"
