"""The real alert policy, given events by a test in place of the patient layer."""

from edgemon.alerts.policy import AlertPolicy
from edgemon.alerts.table import fault_rule
from edgemon.findings import Chart, Finding, Rule, Situation, Urgency
from edgemon.patient.stages import RULES

_BY_CODE = {rule.code: rule for rule in RULES}
_BY_KIND = {"change": Urgency.CHANGE, "state": Urgency.STATE, "critical": Urgency.CRITICAL}


class ScriptedPolicy:
    def __init__(self, settings):
        self.chart, self.situation = Chart(), Situation("maintenance")
        self.policy = AlertPolicy(settings, self.chart)
        self.paused_until_t = self.policy.paused_until_t

    def announce(self, event, t):
        if event.phase == "end" or event.kind == "change":
            self.chart.end(event.code, event.text)
        if event.phase == "start":
            if event.code in _BY_CODE:
                rule = _BY_CODE[event.code]._replace(signal=event.signal)
            elif event.kind == "technical":
                rule = fault_rule(event.code)
            else:
                rule = Rule(
                    event.code, _BY_KIND[event.kind], event.code, event.signal, event.direction
                )
            facts = {"details": event.details, "large": event.large, "found_t": t}
            self.chart.note(Finding(rule, event.text, event.onset_t, **facts))
        return self.tick(t)

    def command(self, action, t):
        return [*self.policy.command(action, t), *self.tick(t)]

    def tick(self, t):
        return self.policy.update(t, self.situation)
