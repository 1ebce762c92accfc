// MATCHBOUND_VECTORISED is defined with the other extensions of the compiler.
#pragma once

#include "common/compiler.hpp"
