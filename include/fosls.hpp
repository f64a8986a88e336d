// C++17 over fosls.h: handles that free themselves, arrays that know their length, and exceptions.
// SPDX-License-Identifier: MIT OR Apache-2.0
//
// fosls.h states the layouts and the meaning of each call. Templates take double (the default) or
// float.
#ifndef FOSLS_HPP
#define FOSLS_HPP

#include "fosls/check.hpp"
#include "fosls/data.hpp"
#include "fosls/element.hpp"
#include "fosls/kernel.hpp"
#include "fosls/mapped.hpp"
#include "fosls/marking.hpp"
#include "fosls/metric.hpp"
#include "fosls/outflow.hpp"

#endif
