// The XML that ROS and the simulators read is often not XML. This makes it so.
#pragma once

#include <string>
#include <string_view>

namespace eulerbsp {

struct MendedXml {
  std::string text;     ///< In UTF-8, with every line where it was.
  std::string warning;  ///< Of the first slip. Empty if the document only needed decoding.
};

/// Mends slips that leave no doubt: bytes of another encoding, control characters, dashes in a comment, a bare & or <,
/// attributes without a blank between them, and a misplaced declaration. A DOCTYPE that defines nothing is dropped. A
/// document in UTF-8 without any of those keeps every byte.
MendedXml mended_xml(std::string bytes);

}  // namespace eulerbsp
