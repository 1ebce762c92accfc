// Temperatures that need not know the scale of the costs: each is steered by how many moves go uphill.
#pragma once

#include <algorithm>
#include <utility>

#include "heuristics/compact/sets.hpp"

namespace matchbound::compact {

// Returns about `first / 2^(halvings * progress)`, by arithmetic that is the same on every platform.
inline double halved(double first, int halvings, double progress) {
  const double at = halvings * std::min(progress, 1.0);
  const int whole = static_cast<int>(at);
  return std::ldexp(first * (1 - (at - whole) / 2), -whole);
}

class Thermostat {
 public:
  void set(double temperature) { temperature_ = temperature; }

  // Draws the greatest rise that the next move may have, by Metropolis's rule.
  double allowance(Dice& dice) const { return temperature_ * dice.exponential(); }

  // Counts a move that was tried. One that was not made has a rise of 0.
  void note(double rise) {
    ++tried_;
    uphill_ += rise > 1e-9 * temperature_;
  }

  // Moves the temperature towards that at which this share of the moves go uphill, by `gain` of itself at most.
  void steer(double share, double gain) {
    const double wanted = share * std::exchange(tried_, 0), surplus = std::exchange(uphill_, 0) - wanted;
    temperature_ *= 1 - gain * std::clamp(surplus / std::max(wanted, 2.0), -1.0, 2.0);
    temperature_ = std::clamp(temperature_, 1e-6, 1e40);
  }

 private:
  double temperature_ = 1;
  int tried_ = 0, uphill_ = 0;
};

}  // namespace matchbound::compact
