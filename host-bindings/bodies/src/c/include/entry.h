/* The start of a library's first unit. Its variables lie between `_lf_first` and `_end`. */
static char _lf_first __attribute__((used, no_reorder)) = 1;
extern char _end[] __attribute__((visibility("hidden")));
_lf_api_t* _lf_api;

void _lf_attach(_lf_api_t* api, char** variables) {
  _lf_api = api;
  variables[0] = &_lf_first;
  variables[1] = _end;
}
