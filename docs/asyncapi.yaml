asyncapi: 3.0.0
info:
  title: edgemon
  version: "1"
  description: >-
    What an edgemon publishes from beside an anaesthesia monitor. It is advisory information, not
    an alarm system. Messages are flat JSON objects with no NaN and no patient identifier. Fields
    and types may be added within v1, so ignore those that you do not know.
  license: { name: Apache-2.0 }
defaultContentType: application/json

servers:
  broker:
    host: localhost:1883
    protocol: mqtt
    description: Any broker that speaks MQTT 3.1.1 or 5.

channels:
  status:
    address: edgemon/v1/{room}/status
    parameters: &room
      room: { description: The `room` of the configuration. }
    messages:
      status: { $ref: "#/components/messages/status" }
  description:
    address: edgemon/v1/{room}/description
    parameters: *room
    messages:
      description: { $ref: "#/components/messages/description" }
  vitals:
    address: edgemon/v1/{room}/vitals
    parameters: *room
    messages:
      vitals: { $ref: "#/components/messages/vitals" }
  ecg_quality:
    address: edgemon/v1/{room}/ecg_quality
    parameters: *room
    messages:
      ecg_quality: { $ref: "#/components/messages/ecg_quality" }
  svv:
    address: edgemon/v1/{room}/svv
    parameters: *room
    messages:
      svv: { $ref: "#/components/messages/svv" }
  blood_loss:
    address: edgemon/v1/{room}/blood_loss
    parameters: *room
    messages:
      blood_loss: { $ref: "#/components/messages/blood_loss" }
  event:
    address: edgemon/v1/{room}/event
    parameters: *room
    messages:
      event: { $ref: "#/components/messages/event" }
  case:
    address: edgemon/v1/{room}/case
    parameters: *room
    messages:
      case: { $ref: "#/components/messages/case" }
  patient:
    address: edgemon/v1/{room}/patient
    parameters: *room
    messages:
      patient: { $ref: "#/components/messages/patient" }
  sensors:
    address: edgemon/v1/{room}/sensors
    parameters: *room
    messages:
      sensors: { $ref: "#/components/messages/sensors" }
  holds:
    address: edgemon/v1/{room}/holds
    parameters: *room
    messages:
      holds: { $ref: "#/components/messages/holds" }
  cue:
    address: edgemon/v1/{room}/cue
    parameters: *room
    messages:
      cue: { $ref: "#/components/messages/cue" }
  control:
    address: edgemon/v1/{room}/control
    parameters: *room
    messages:
      control: { $ref: "#/components/messages/control" }
  monitor_alarms:
    address: edgemon/v1/{room}/monitor_alarms
    parameters: *room
    messages:
      monitor_alarms: { $ref: "#/components/messages/monitor_alarms" }
  health:
    address: edgemon/v1/{room}/health
    parameters: *room
    messages:
      health: { $ref: "#/components/messages/health" }
  to_belt:
    address: edgemon/belt/v1/{room}/to-belt
    parameters: *room
    messages:
      belt_heartbeat: { $ref: "#/components/messages/belt_heartbeat" }
      belt_cue: { $ref: "#/components/messages/belt_cue" }
      belt_ping: { $ref: "#/components/messages/belt_ping" }
      belt_echo: { $ref: "#/components/messages/belt_echo" }
  from_belt:
    address: edgemon/belt/v1/{room}/from-belt
    parameters: *room
    messages:
      belt_status: { $ref: "#/components/messages/belt_status" }
      belt_press: { $ref: "#/components/messages/belt_press" }
      belt_ping: { $ref: "#/components/messages/belt_ping" }
      belt_echo: { $ref: "#/components/messages/belt_echo" }

# From the point of view of the daemon at the bedside.
operations:
  status:
    action: send
    channel: { $ref: "#/channels/status" }
    bindings: { mqtt: { qos: 1, retain: true } }
  description:
    action: send
    channel: { $ref: "#/channels/description" }
    bindings: { mqtt: { qos: 1, retain: true } }
  vitals:
    action: send
    channel: { $ref: "#/channels/vitals" }
    bindings: { mqtt: { qos: 0, retain: false } }
  ecg_quality:
    action: send
    channel: { $ref: "#/channels/ecg_quality" }
    bindings: { mqtt: { qos: 0, retain: false } }
  svv:
    action: send
    channel: { $ref: "#/channels/svv" }
    bindings: { mqtt: { qos: 0, retain: false } }
  blood_loss:
    action: send
    channel: { $ref: "#/channels/blood_loss" }
    bindings: { mqtt: { qos: 0, retain: false } }
  event:
    action: send
    channel: { $ref: "#/channels/event" }
    bindings: { mqtt: { qos: 1, retain: false } }
  case:
    action: send
    channel: { $ref: "#/channels/case" }
    bindings: { mqtt: { qos: 1, retain: false } }
  patient:
    action: send
    channel: { $ref: "#/channels/patient" }
    bindings: { mqtt: { qos: 1, retain: false } }
  sensors:
    action: send
    channel: { $ref: "#/channels/sensors" }
    bindings: { mqtt: { qos: 0, retain: false } }
  holds:
    action: send
    channel: { $ref: "#/channels/holds" }
    bindings: { mqtt: { qos: 0, retain: false } }
  cue:
    action: send
    channel: { $ref: "#/channels/cue" }
    bindings: { mqtt: { qos: 0, retain: false } }
  control:
    action: send
    channel: { $ref: "#/channels/control" }
    bindings: { mqtt: { qos: 0, retain: false } }
  monitor_alarms:
    action: send
    channel: { $ref: "#/channels/monitor_alarms" }
    bindings: { mqtt: { qos: 0, retain: false } }
  health:
    action: send
    channel: { $ref: "#/channels/health" }
    bindings: { mqtt: { qos: 0, retain: false } }
  to_belt:
    action: send
    channel: { $ref: "#/channels/to_belt" }
    bindings: { mqtt: { qos: 0, retain: false } }
  from_belt:
    action: receive
    channel: { $ref: "#/channels/from_belt" }
    bindings: { mqtt: { qos: 0, retain: false } }

components:
  schemas:
    envelope:
      type: object
      required: [type, t, room, utc, run, seq, simulated]
      properties:
        t: { type: number, minimum: 0, description: Monotonic seconds. They run on in a resumed case. }
        room: { type: string }
        utc:
          type: string
          format: date-time
          pattern: '^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$'
          description: When it was produced, by a clock that can step. Order by `seq`.
        run: { type: string, description: New at each start of the daemon. }
        seq: { type: integer, minimum: 0, description: Counts a run's messages of all types. }
        simulated: { type: boolean, description: True if there is no real patient. }
    belt_envelope:
      type: object
      required: [type, from, to, clock_s, expires_s]
      properties:
        from: { type: string, description: New at each start of the sender. }
        to: { type: [string, "null"], description: The receiver's `from`. }
        clock_s: { type: number, description: The sender's monotonic clock. }
        expires_s: { type: [number, "null"], description: On the receiver's clock. }
    count: { type: integer, minimum: 0 }
    state: { enum: [up, down, "off"] }
    priority: { enum: [low, medium, high] }
    action: { enum: [acknowledge, pause, resume, recall] }
    site: { enum: [1, 2, 3, 4, null], description: Null is all sites. }
    pattern:
      enum: [up, down, up_large, down_large, svv_high, blood_loss, critical, technical, no_circulation, all_clear]

  messages:
    status:
      summary: Whether the daemon is connected. `offline` is also its will.
      contentType: text/plain
      payload: { type: string, enum: [online, offline] }

    description:
      summary: Each signal's label, unit and ISO/IEEE 11073-10101 codes, as `<signal>_<fact>`.
      payload:
        allOf: [{ $ref: "#/components/schemas/envelope" }]
        required: [version, hr_label, hr_unit, hr_ucum, hr_mdc_code, hr_mdc_name, hr_mdc_unit_code]
        properties:
          type: { const: description }
          version: { type: string, description: The release of edgemon. }
        patternProperties:
          "_(label|unit)$": { type: string }
          "_(ucum|mdc_name)$": { type: [string, "null"] }
          "_mdc_(unit_)?code$": { type: [integer, "null"] }

    vitals:
      summary: Each numerics record. Null is missing. Any other signal in `[trends]` is added.
      payload:
        allOf: [{ $ref: "#/components/schemas/envelope" }]
        required:
          [hr, hr_source, spo2, etco2, rr, mv, nibp_sys, nibp_dia, nibp_mean, nibp_t, abp_sys,
           abp_dia, abp_mean]
        properties:
          type: { const: vitals }
          hr: { type: [number, "null"], description: "Heart rate after the cautery gate, /min." }
          hr_source: { enum: [ecg, pulse, arterial, null] }
          spo2: { type: [number, "null"], description: "%" }
          etco2: &mmhg { type: [number, "null"], description: mmHg }
          rr: { type: [number, "null"], description: "Respiratory rate, /min." }
          mv: { type: [number, "null"], description: "Expired minute volume, L/min." }
          nibp_sys: *mmhg
          nibp_dia: *mmhg
          nibp_mean: *mmhg
          nibp_t: { type: [number, "null"], description: The `t` of the last new cuff result. }
          abp_sys: *mmhg
          abp_dia: *mmhg
          abp_mean: *mmhg
          ppeak: { type: [number, "null"], description: "Peak airway pressure, cmH2O." }
          tv: { type: [number, "null"], description: "Expired tidal volume, mL." }
          o2_fi: &percent { type: [number, "null"], description: "%" }
          co2_fi: *percent
          agent_et: *percent
          mac: &index { type: [number, "null"] }
          bis: *index
          state_entropy: *index
          t1: { type: [number, "null"], description: "Temperature, degrees Celsius." }
          ambient_pressure: *mmhg

    ecg_quality:
      summary: Each 5 s of ECG.
      payload:
        allOf: [{ $ref: "#/components/schemas/envelope" }]
        required: [cautery, noise_s, noise_mv, severity]
        properties:
          type: { const: ecg_quality }
          cautery: { type: boolean }
          noise_s: { type: number, minimum: 0, description: How much of the block was noise. }
          noise_mv: { type: number, minimum: 0, description: The noise's root mean square. }
          severity: { enum: [none, mild, moderate, severe] }

    svv:
      summary: Every 2 s while an arterial wave flows.
      payload:
        allOf: [{ $ref: "#/components/schemas/envelope" }]
        required: [svv, valid, reasons, unknown, method, svv_cnn, svv_beats, ppv]
        properties:
          type: { const: svv }
          svv: { type: [number, "null"], description: "Stroke volume variation, %, if valid." }
          valid: { type: boolean }
          reasons: { type: array, items: { type: string }, description: Why it is withheld. }
          unknown: { type: array, items: { type: string }, description: What cannot be checked. }
          method: { enum: [cnn, beats, combined] }
          svv_cnn: &estimate { type: [number, "null"], description: "%, whether valid or not." }
          svv_beats: *estimate
          ppv: *estimate
        if: { properties: { valid: { const: true } } }
        then: { properties: { svv: { type: number }, reasons: { maxItems: 0 } } }
        else: { properties: { svv: { type: "null" }, reasons: { minItems: 1 } } }

    blood_loss:
      summary: Every 15 s during a case.
      payload:
        allOf: [{ $ref: "#/components/schemas/envelope" }]
        required: [score, decision]
        properties:
          type: { const: blood_loss }
          score: { type: [number, "null"] }
          decision: { enum: &decisions [likely, unlikely, undecided], description: By the SPRT. }
          window_decision: { enum: *decisions, description: By a moving window. }
          average_score: { type: [number, "null"], description: The mean since the start. }
          average_decision: { enum: *decisions }
          form: { type: string, description: The form of the model that gave the score. }
          experimental: { type: boolean }

    event:
      summary: A change, or the start or end of a condition. `run` and `id` identify it.
      payload:
        allOf: [{ $ref: "#/components/schemas/envelope" }]
        required:
          [id, episode, kind, code, signal, direction, phase, priority, onset_t, text, cued,
           mdc_code, mdc_unit_code, ucum]
        properties:
          type: { const: event }
          id: { type: integer, minimum: 1, description: Counts a run's events without a gap. }
          episode: { type: integer, minimum: 1, description: The `id` of its start. }
          kind: { enum: [change, state, critical, technical] }
          code: { type: string, examples: [hr_up, spo2_low, no_pulse, link_lost] }
          signal: { type: [string, "null"] }
          direction: { enum: [up, down, null] }
          phase: { enum: [start, end], description: A change has a start only. }
          priority: { $ref: "#/components/schemas/priority" }
          onset_t: { type: number, description: When it is judged to have begun. }
          text: { type: string, description: One sentence for people. Its wording may change. }
          cued: { type: boolean, description: Its cue plays now. One that is held may play later. }
          held: { type: [string, "null"], description: "With a start, the hold that is on its cue." }
          repeats: { type: boolean, description: It is cued again for as long as it is open. }
          limit_key: { type: string, description: The limit that accepting its level moves. }
          suggested_profile: { type: string, description: With `wrong_profile`. }
          mdc_code: { type: [integer, "null"], description: The signal's ISO/IEEE 11073 code. }
          mdc_unit_code: { type: [integer, "null"], description: The code of its unit. }
          ucum: { type: [string, "null"], description: Its unit in UCUM. }
          before: { type: number, description: The level before a change. }
          after: { type: number, description: The level after it. }
          value: { type: [number, "null"], description: The reading that decided a condition. }
          minutes: { type: number, description: Minutes of a state in this case so far. }
          experimental: { type: boolean, description: True with `blood_loss`. }
          ecg: { type: string, description: "With `no_pulse`, how the ECG looks." }
        additionalProperties: { type: [string, number, boolean, "null"] }

    case:
      summary: Vital signs have appeared, or have been away for five minutes.
      payload:
        allOf: [{ $ref: "#/components/schemas/envelope" }]
        required: [phase]
        properties:
          type: { const: case }
          phase: { enum: [start, end] }
          resumed: { type: boolean, description: The case goes on from before a restart. }

    patient:
      summary: When a case starts, and when any of it changes. Each limit is the one in force.
      payload:
        allOf: [{ $ref: "#/components/schemas/envelope" }]
        required: [profile, phase, phase_source]
        properties:
          type: { const: patient }
          profile: { enum: [adult, child, infant] }
          phase: { enum: [before_induction, induction, maintenance, bypass, waking, over] }
          phase_source: { enum: [inferred, set] }
          suggested_profile: { enum: [adult, child, infant, null] }
          limits_set: { type: array, items: { type: string }, description: Set for this patient. }
          hr_low: &limit { type: number }
          hr_high: *limit
          spo2_low: *limit
          hypoxaemia: *limit
          severe_hypotension_mmhg: *limit
          hypotension_mmhg: *limit
          hypertension_mmhg: *limit
          severe_hypertension_mmhg: *limit
          capnogram_lost_s: *limit
          etco2_high_mmhg: *limit
          etco2_extreme_mmhg: *limit
          ppeak_high_cmh2o: *limit
          fio2_low_percent: *limit
          depth_high: *limit
          temperature_high_c: *limit
          temperature_low_c: *limit
          pump_severe_hypotension_mmhg: &pump
            type: [number, "null"]
            description: On the pump, it replaces the limit without the prefix. Otherwise null.
          pump_hypotension_mmhg: *pump

    sensors:
      summary: When a sensor's quality, or the reason for it, changes.
      payload:
        allOf: [{ $ref: "#/components/schemas/envelope" }]
        required: [ecg, oximeter, line, cuff, airway]
        properties:
          type: { const: sensors }
          ecg: &quality { enum: [good, suspect, absent, not_in_use] }
          oximeter: *quality
          line: *quality
          cuff: *quality
          airway: *quality
        patternProperties:
          "_reason$": { type: string }
          "_since_t$": { type: number }

    holds:
      summary: When what is being held back changes. The lists are parallel.
      payload:
        allOf: [{ $ref: "#/components/schemas/envelope" }]
        required: [event_ids, codes, reasons, texts, until_t]
        properties:
          type: { const: holds }
          event_ids: { type: array, items: { type: integer } }
          codes: &words { type: array, items: { type: string } }
          reasons: *words
          texts: *words
          until_t: { type: array, items: { type: number }, description: When each ends at the latest. }

    cue:
      summary: What the belt was told to play. No belt acts on this topic.
      payload:
        allOf: [{ $ref: "#/components/schemas/envelope" }]
        required: [id, event_id, code, signal, site, pattern, priority, repeat]
        properties:
          type: { const: cue }
          id: { type: integer, minimum: 1 }
          event_id: { type: integer, minimum: 1 }
          code: { type: string }
          signal: { type: [string, "null"] }
          site: { $ref: "#/components/schemas/site" }
          pattern: { $ref: "#/components/schemas/pattern" }
          priority: { $ref: "#/components/schemas/priority" }
          repeat: { type: integer, minimum: 0, description: 0 the first time. }

    control:
      summary: A button was pressed, on the belt or on the bedside page.
      payload:
        allOf: [{ $ref: "#/components/schemas/envelope" }]
        required: [action, acknowledged, paused_until_t]
        properties:
          type: { const: control }
          action: { $ref: "#/components/schemas/action" }
          acknowledged: { type: array, items: { type: integer }, description: Ids of events. }
          paused_until_t: { type: [number, "null"] }

    monitor_alarms:
      summary: A CARESCAPE's own alarm list, highest first.
      payload:
        allOf: [{ $ref: "#/components/schemas/envelope" }]
        required: [texts, priorities, silenced]
        properties:
          type: { const: monitor_alarms }
          texts: { type: array, items: { type: string } }
          priorities: { type: array, items: { type: integer }, description: 3 is the highest. }
          silenced: { type: boolean }

    health:
      summary: Every 2 s. Counters run from the start of the run.
      payload:
        allOf: [{ $ref: "#/components/schemas/envelope" }]
        required: [version, link, in_case, conditions, paused_until_t, belt, broker, store]
        properties:
          type: { const: health }
          version: { type: string }
          link: { $ref: "#/components/schemas/state" }
          link_problem: { type: [string, "null"], description: Why the port cannot be opened. }
          in_case: { type: boolean }
          conditions: { type: array, items: { type: string }, description: Codes that are open. }
          condition_priorities: { type: array, items: { $ref: "#/components/schemas/priority" } }
          paused_until_t: { type: [number, "null"] }
          frames: { type: integer, description: Good frames from the monitor. }
          rejected: { type: integer, description: Damaged frames. }
          lost_records: { type: integer, description: Records missing from the monitor's count. }
          port_openings: { type: integer }
          requests_dropped: { type: integer, description: Requests that the port would not take. }
          cues_merged: { type: integer }
          cues_dropped: { type: integer, description: Cues that went stale while they waited. }
          stage_errors: { type: integer }
          output_errors: { type: integer }
          belt: { $ref: "#/components/schemas/state" }
          belt_backend: { enum: [gpio, mqtt, mock, none] }
          belt_played: { type: integer }
          belt_dropped: { type: integer, description: Cues that the belt did not play. }
          belt_cut_offs: { type: integer, description: Wired. Times that on-time was capped. }
          belt_rejected: { type: integer, description: Wireless. Packets that were refused. }
          belts: { type: integer, description: Wireless. Belts that answer. }
          belt_battery_percent: { type: [integer, "null"], description: Wireless. The lowest. }
          broker: { $ref: "#/components/schemas/state" }
          broker_dropped: { type: integer, description: QoS 0 messages that were not sent. }
          outbox_waiting: { type: integer, description: Events not yet acknowledged. }
          outbox_dropped: { type: integer, description: Events lost to a full outbox. }
          store: { $ref: "#/components/schemas/state" }
          store_dropped: { type: integer, description: Entries lost while the disk was away. }
          store_pruned: { type: integer, description: Cases deleted for the size limit. }
          web: { $ref: "#/components/schemas/state" }
          web_viewers: { type: integer }
          web_dropped: { type: integer }

    belt_heartbeat:
      summary: The bedside is running.
      payload:
        allOf: [{ $ref: "#/components/schemas/belt_envelope" }]
        required: [state, missed]
        properties:
          type: { const: heartbeat }
          state: { enum: [watching, waiting, paused, blind] }
          missed: { type: integer, description: "The newest cue never confirmed, or 0." }

    belt_cue:
      summary: Play this, once, unless it has expired.
      payload:
        allOf: [{ $ref: "#/components/schemas/belt_envelope" }]
        required: [id, pattern, site, repeat]
        properties:
          type: { const: cue }
          id: { $ref: "#/components/schemas/count" }
          pattern: { $ref: "#/components/schemas/pattern" }
          site: { $ref: "#/components/schemas/site" }
          repeat: { $ref: "#/components/schemas/count" }

    belt_ping:
      summary: "`edgemon doctor` asks the far end for an echo."
      payload:
        allOf: [{ $ref: "#/components/schemas/belt_envelope" }]
        required: [id]
        properties:
          type: { const: ping }
          id: { $ref: "#/components/schemas/count" }

    belt_echo:
      summary: The answer to a ping, on the other topic.
      payload:
        allOf: [{ $ref: "#/components/schemas/belt_envelope" }]
        required: [id]
        properties:
          type: { const: echo }
          id: { $ref: "#/components/schemas/count" }

    belt_status:
      summary: The belt is running, and confirms its cues.
      payload:
        allOf: [{ $ref: "#/components/schemas/belt_envelope" }]
        required: [played, failed, battery_percent]
        properties:
          type: { const: status }
          played: { type: array, items: { type: integer } }
          failed: { type: boolean, description: Its motors cannot be driven. }
          battery_percent: { type: [integer, "null"] }
          revision: { type: integer, description: Of this protocol. Without it, 1. }

    belt_press:
      summary: The wearer pressed the button.
      payload:
        allOf: [{ $ref: "#/components/schemas/belt_envelope" }]
        required: [id, action, felt]
        properties:
          type: { const: press }
          id: { $ref: "#/components/schemas/count" }
          action: { $ref: "#/components/schemas/action" }
          felt: { type: integer, description: The newest cue that had been played. }
