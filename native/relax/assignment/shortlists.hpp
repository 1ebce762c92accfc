// For each of many lists, the few best entries of a long stream, in amortised constant time an entry.
#pragma once

#include <algorithm>
#include <tuple>
#include <vector>

#include "common/numbers.hpp"

namespace matchbound {

template <class Cost>
class Shortlists {
 public:
  struct Entry {
    Cost margin;
    std::uint32_t lot;  // breaks ties; by index, all lists would pick the same few items
    Index edge, item;

    bool operator<(const Entry& other) const {
      return std::tie(margin, lot, edge) < std::tie(other.margin, other.lot, other.edge);
    }
  };

  explicit Shortlists(std::vector<Index> quota)
      : quota_(std::move(quota)), bar_(quota_.size(), kInfinite<Cost>), lot_bar_(quota_.size()), kept_(quota_.size()) {}

  // No entry with a greater margin can still make the list.
  Cost bar(Index list) const { return bar_[list]; }

  void offer(Index list, const Entry& entry) {
    if (entry.margin > bar_[list] || (entry.margin == bar_[list] && entry.lot > lot_bar_[list])) return;
    kept_[list].push_back(entry);
    if (count_of(kept_[list]) / 2 >= quota_[list]) cut(list);
  }

  void absorb(const Shortlists& other) {
    for (Index list = 0; list < count_of(kept_); ++list) {
      for (const Entry& entry : other.kept_[list]) offer(list, entry);
    }
  }

  template <class Take>
  void for_each(Take&& take) {
    for (Index list = 0; list < count_of(kept_); ++list) {
      if (count_of(kept_[list]) > quota_[list]) cut(list);
      for (const Entry& entry : kept_[list]) take(entry);
    }
  }

 private:
  void cut(Index list) {
    auto& entries = kept_[list];
    std::nth_element(entries.begin(), entries.begin() + (quota_[list] - 1), entries.end());
    entries.resize(quota_[list]);
    bar_[list] = entries.back().margin;
    lot_bar_[list] = entries.back().lot;
  }

  std::vector<Index> quota_;  // each at least 1
  std::vector<Cost> bar_;
  std::vector<std::uint32_t> lot_bar_;
  std::vector<std::vector<Entry>> kept_;
};

}  // namespace matchbound
