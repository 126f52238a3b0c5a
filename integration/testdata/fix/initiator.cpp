// A QuickFIX (C++) initiator that a test drives through its standard input and output.
// Its argument is the text of its settings. Commands: "send 35=D|11=A|...", "logout", and
// "logon OUT IN", which first skips OUT outgoing numbers and forgets IN incoming ones.
#include <iostream>
#include <mutex>
#include <sstream>

#include <quickfix/Application.h>
#include <quickfix/MessageStore.h>
#include <quickfix/Session.h>
#include <quickfix/SocketInitiator.h>

namespace {

class Relay : public FIX::NullApplication {
 public:
  Relay(std::string password, bool rawData) : password_(std::move(password)), rawData_(rawData) {}

  void onLogon(const FIX::SessionID&) override { print("logon"); }
  void onLogout(const FIX::SessionID&) override { print("logout"); }

  void toAdmin(FIX::Message& message, const FIX::SessionID&) override {
    const std::string type = message.getHeader().getField(FIX::FIELD::MsgType);
    if (type == FIX::MsgType_Logon) {
      if (rawData_) message.setField(FIX::FIELD::RawDataLength, std::to_string(password_.size()));
      message.setField(rawData_ ? FIX::FIELD::RawData : FIX::FIELD::Password, password_);
    }
    if (type == FIX::MsgType_Reject) print("fault " + message.toString());
  }

  void fromApp(const FIX::Message& message, const FIX::SessionID&) noexcept override { print("app " + message.toString()); }

 private:
  void print(const std::string& line) {
    std::lock_guard<std::mutex> lock(output_);
    std::cout << line << std::endl;
  }

  const std::string password_;
  const bool rawData_;
  std::mutex output_;
};

FIX::Message parse(std::istream& fields) {
  FIX::Message message;
  for (std::string tag, value; std::getline(fields, tag, '=') && std::getline(fields, value, '|');) {
    const int number = std::stoi(tag);
    FIX::FieldMap& part = FIX::Message::isHeaderField(number) ? static_cast<FIX::FieldMap&>(message.getHeader()) : message;
    part.setField(number, value);
  }
  return message;
}

}  // namespace

int main(int, char** argv) {
  std::istringstream text(argv[1]);
  FIX::SessionSettings settings(text);
  const FIX::SessionID id = *settings.getSessions().begin();
  Relay relay(settings.get(id).getString("Password"), settings.get(id).has("UseRawData"));
  FIX::MemoryStoreFactory store;
  FIX::SocketInitiator initiator(relay, store, settings);
  FIX::Session* session = FIX::Session::lookupSession(id);
  initiator.start();

  for (std::string line; std::getline(std::cin, line);) {
    std::istringstream words(line);
    std::string command;
    words >> command;
    if (command == "send") {
      FIX::Message message = parse(words);
      session->send(message);
    } else if (command == "logout") {
      session->logout();
    } else {
      int skipped = 0, forgotten = 0;
      words >> skipped >> forgotten;
      session->setNextSenderMsgSeqNum(session->getExpectedSenderNum() + skipped);
      session->setNextTargetMsgSeqNum(session->getExpectedTargetNum() - forgotten);
      session->logon();
    }
  }
  initiator.stop(true);
}
