// The example's command line, read from PETSc's options.
#pragma once

#include <fosls.h>
#include <petscsys.h>

#include <algorithm>
#include <stdexcept>
#include <string>
#include <vector>

class Options {
 public:
  double epsilon = number("-epsilon", 1e-3), tolerance = number("-tolerance", 0.5);
  double theta = number("-theta", 0.6), max_levels = number("-max_levels", 100);
  int functional = FOSLS_TERM_G1 + choice("-functional", {"G1", "G2", "G3"})[1] - '1';
  std::string marking = choice("-marking", {"maximum", "doerfler", "uniform"});
  std::string solver = choice("-solver", {"mumps", "cg"}), output = text("-output");
  bool show_marked = flag("-show_marked");

 private:
  static void check(PetscErrorCode status, const char* name) {
    if (status != 0) throw std::invalid_argument(std::string("bad value for ") + name);
  }
  static double number(const char* name, PetscReal value) {
    check(PetscOptionsGetReal(nullptr, nullptr, name, &value, nullptr), name);
    return value;
  }
  static bool flag(const char* name) {
    PetscBool value = PETSC_FALSE;
    check(PetscOptionsGetBool(nullptr, nullptr, name, &value, nullptr), name);
    return value;
  }
  static std::string text(const char* name) {
    char value[PETSC_MAX_PATH_LEN] = "";
    check(PetscOptionsGetString(nullptr, nullptr, name, value, sizeof value, nullptr), name);
    return value;
  }
  /// The first is the default.
  static std::string choice(const char* name, const std::vector<std::string>& choices) {
    const std::string value = text(name);
    if (value.empty()) return choices.front();
    check(std::ranges::count(choices, value) == 0, name);
    return value;
  }
};
