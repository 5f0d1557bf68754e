"""Edge lists, as text or in workbooks."""
