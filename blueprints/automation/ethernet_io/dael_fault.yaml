blueprint:
  name: Alert on a DAEL fault
  description: >-
    Shows a notification when the program of a smartDEN IP-PLC stops with an error
    or is damaged, and removes it when the fault is gone.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    sensors:
      name: Program problem sensors
      description: The Program problem sensor of each board to watch.
      selector:
        entity:
          multiple: true
          filter:
            integration: ethernet_io
            domain: binary_sensor
            device_class: problem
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
                title: DAEL program fault
                message: >-
                  The program on {{ device_name(repeat.item) }} has failed and controls
                  nothing. Its Program state sensor tells why.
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
