"""The former home of the summaries."""

from knapcert.results.documents import answer_document, bound_document
from knapcert.results.summaries import bound_summary, bounds_lines, label_text, listed, status_line

__all__ = ["answer_document", "bound_document", "bound_summary", "bounds_lines", "label_text", "listed", "status_line"]
