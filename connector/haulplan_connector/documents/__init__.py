"""Plans and audits as JSON, in planners' units. The events on Kafka are made of the same parts."""

from haulplan_connector.documents.audit import AuditDocument
from haulplan_connector.documents.plan import PlanDocument

Document = PlanDocument | AuditDocument

__all__ = ["AuditDocument", "Document", "PlanDocument"]
