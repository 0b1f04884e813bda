"""Small risks by runs, beside AK-MCS, FORM and subset sampling."""
