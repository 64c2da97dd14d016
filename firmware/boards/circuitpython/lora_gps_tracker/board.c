// The supervisor's default board functions are all that this board needs.
#include "supervisor/board.h"
