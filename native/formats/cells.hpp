// Splits delimited text into cells, and numbers their distinct values as they come. The empty value has the number 0.
//
// It accepts only the plainest form: a cell has no quote, or is wholly in quotes with no quote or line break inside.
// The caller reads any other text by the full rules, so every error message comes from there.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace matchbound {

class Cells {
 public:
  // False if the text is not of the plainest form. It must hold no NUL, and fewer than 2^31 cells.
  bool read(std::string_view text, char delimiter) {
    std::int32_t length = 0;
    for (std::size_t at = 0; at <= text.size(); ++at) {
      const bool is_quoted = at < text.size() && text[at] == '"';
      const std::size_t first = at += is_quoted;
      while (at < text.size() && text[at] != '"' && text[at] != '\n' && (is_quoted || text[at] != delimiter)) ++at;
      codes.push_back(code_of(text.substr(first, at - first)));
      ++length;
      if (is_quoted && (at == text.size() || text[at++] != '"')) return false;
      if (at == text.size() || text[at] == '\n') {
        lengths.push_back(length);
        length = 0;
      } else if (text[at] != delimiter) {
        return false;
      }
    }
    return true;
  }

  std::vector<std::int32_t> lengths;  // of each line, in cells
  std::vector<std::int32_t> codes;    // of each cell
  std::string values;                 // each but the empty one, after a NUL

 private:
  struct Slot {
    std::uint32_t hash = 0;
    std::int32_t code = 0;
  };

  std::int32_t code_of(std::string_view value) {
    if (value.empty()) return 0;
    if (2 * ends_.size() > slots_.size()) grow();
    const auto hash = static_cast<std::uint32_t>(std::hash<std::string_view>{}(value));
    for (std::size_t at = hash;; ++at) {
      Slot& slot = slots_[at & (slots_.size() - 1)];
      if (slot.code == 0) {
        slot = {hash, static_cast<std::int32_t>(ends_.size())};
        ends_.push_back(values.append(1, '\0').append(value).size());
        return slot.code;
      }
      if (slot.hash == hash && value == value_of(slot.code)) return slot.code;
    }
  }

  std::string_view value_of(std::size_t code) const {
    return std::string_view(values).substr(ends_[code - 1] + 1, ends_[code] - ends_[code - 1] - 1);
  }

  void grow() {
    std::vector<Slot> larger(2 * slots_.size());
    for (const Slot& slot : slots_) {
      if (slot.code == 0) continue;
      std::size_t at = slot.hash;
      while (larger[at & (larger.size() - 1)].code != 0) ++at;
      larger[at & (larger.size() - 1)] = slot;
    }
    slots_.swap(larger);
  }

  std::vector<Slot> slots_ = std::vector<Slot>(16);  // open addressing, at most half full
  std::vector<std::size_t> ends_{0};                 // where each value ends in `values`
};

}  // namespace matchbound
