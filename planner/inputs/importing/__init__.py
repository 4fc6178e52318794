"""From what an ERP exports to data that can be planned with: mapping, questions and assumptions."""
