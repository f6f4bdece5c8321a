// Search excerpts are fetched from the pages, which browsers forbid under file://.
if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;
