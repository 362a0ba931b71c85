"""An audit as a report for an editor or an author, who has the paper and has never seen relcore.

`report` puts the sections in order. `differences` sets out each fault, `inventory` lists all else,
and `setting` says on what model and values the paper was checked. `wording` has the passages that
every report shares, and `text` turns the audit's sentences and formulas into a document's.
"""
