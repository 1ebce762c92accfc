// A map from 64-bit keys to indices, by open addressing. Nothing is ever erased.
#pragma once

#include <bit>
#include <vector>

#include "common/numbers.hpp"

namespace matchbound {

class HashIndex {
 public:
  // It then has room for about so many keys.
  void clear(std::size_t expected = 0) { slots_.assign(std::bit_ceil(kFirstSize + 2 * expected), {}), used_ = 0; }

  // kNone if the key is new. The reference holds until the next call.
  Index& operator[](std::uint64_t key) {
    if (2 * used_ >= slots_.size()) grow();
    Slot& slot = slot_of(key);
    used_ += slot.index == kNone, slot.key = key;
    return slot.index;
  }

 private:
  static constexpr std::size_t kFirstSize = 16;

  struct Slot {
    std::uint64_t key = 0;
    Index index = kNone;
  };

  Slot& slot_of(std::uint64_t key) {
    const std::uint64_t mask = slots_.size() - 1;
    std::uint64_t at = ((key ^ key >> 32) * 0x9e3779b97f4a7c15) >> std::countl_zero(mask);
    while (slots_[at].index != kNone && slots_[at].key != key) at = (at + 1) & mask;
    return slots_[at];
  }

  void grow() {
    for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(4 * slots_.size()))) {
      if (slot.index != kNone) slot_of(slot.key) = slot;
    }
  }

  std::vector<Slot> slots_ = std::vector<Slot>(kFirstSize);
  std::size_t used_ = 0;
};

}  // namespace matchbound
