rules:
  # Bronze
  action-setup: done
  appropriate-polling:
    status: done
    comment: |
      Three of the boards cannot push, so a wall button needs a short interval. It is
      an option, and polling takes at most half of a board's time.
  brands:
    status: done
    comment: The icon is in brand/, as custom integrations ship it.
  common-modules: done
  config-flow-test-coverage: done
  config-flow: done
  dependency-transparency:
    status: done
    comment: The protocol library is bundled in protocol/, under the same licence.
  docs-actions: done
  docs-conditions:
    status: exempt
    comment: The integration has no conditions of its own.
  docs-high-level-description: done
  docs-installation-instructions: done
  docs-removal-instructions: done
  docs-triggers:
    status: exempt
    comment: The integration has no triggers of its own; presses are event entities.
  entity-event-setup: done
  entity-unique-id: done
  has-entity-name: done
  runtime-data: done
  test-before-configure: done
  test-before-setup: done
  unique-config-entry: done

  # Silver
  action-exceptions: done
  config-entry-unloading: done
  docs-configuration-parameters: done
  docs-installation-parameters: done
  entity-unavailable: done
  integration-owner:
    status: todo
    comment: |
      The repository has no public address yet, so there is no account to name.
      The release steps add the owner.
  log-when-unavailable: done
  parallel-updates: done
  reauthentication-flow: done
  test-coverage: done

  # Gold
  devices: done
  diagnostics: done
  discovery:
    status: done
    comment: SSDP and DHCP. The DAEnetIP3 has neither a known MAC prefix nor a beacon.
  discovery-update-info: done
  docs-data-update: done
  docs-examples: done
  docs-known-limitations: done
  docs-supported-devices: done
  docs-supported-functions: done
  docs-troubleshooting: done
  docs-use-cases: done
  dynamic-devices:
    status: exempt
    comment: An entry is one board. Its other devices are subentries that the user adds.
  entity-category: done
  entity-device-class: done
  entity-disabled-by-default: done
  entity-translations: done
  exception-translations: done
  icon-translations: done
  reconfiguration-flow: done
  repair-issues: done
  stale-devices:
    status: exempt
    comment: An entry is one board, and a subentry's device goes with the subentry.

  # Platinum
  async-dependency: done
  inject-websession: done
  strict-typing: done
