"""Field records: from traces to shot gathers, and what their direct wave tells."""
