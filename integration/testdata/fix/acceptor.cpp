// A QuickFIX (C++) acceptor that a test drives through its standard input and output. Its argument is the text
// of its settings. It prints its port, and each Logon and application message that passes its dictionary.
// Commands: "send 35=8|11=A|...", "gapfill" (resend no message from here on), and "skip" (a SequenceReset-Reset).
#include <algorithm>
#include <atomic>
#include <iostream>
#include <mutex>
#include <sstream>

#include <netinet/in.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <quickfix/Application.h>
#include <quickfix/FileStore.h>
#include <quickfix/Session.h>
#include <quickfix/ThreadedSocketAcceptor.h>

namespace {

void print(const std::string& line) {
  static std::mutex output;
  std::lock_guard<std::mutex> lock(output);
  std::cout << line << std::endl;
}

std::atomic<bool> gapFill(false);

class Relay : public FIX::NullApplication {
  void toAdmin(FIX::Message& message, const FIX::SessionID&) override {
    if (message.getHeader().getField(FIX::FIELD::MsgType) == FIX::MsgType_Reject) print("fault " + message.toString());
  }

  void fromAdmin(const FIX::Message& message, const FIX::SessionID&) throw(FIX::RejectLogon) override {
    const std::string type = message.getHeader().getField(FIX::FIELD::MsgType);
    if (type == FIX::MsgType_Reject) print("fault " + message.toString());
    if (type != FIX::MsgType_Logon) return;
    print("in " + message.toString());
    if (message.isSetField(FIX::FIELD::Password) && message.getField(FIX::FIELD::Password) == "expired") throw FIX::RejectLogon("bad credentials");
  }

  void toApp(FIX::Message& message, const FIX::SessionID&) throw(FIX::DoNotSend) override {
    if (gapFill && message.getHeader().isSetField(FIX::FIELD::PossDupFlag)) throw FIX::DoNotSend();
  }

  void fromApp(const FIX::Message& message, const FIX::SessionID&) noexcept override { print("in " + message.toString()); }
};

}  // namespace

// QuickFIX listens on every interface and cannot be told otherwise. This puts it on a free loopback port.
extern "C" int bind(int socket, const sockaddr*, socklen_t) noexcept {
  sockaddr_in address{};
  address.sin_family = AF_INET;
  address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  socklen_t size = sizeof address;
  const int result = syscall(SYS_bind, socket, &address, size);
  getsockname(socket, reinterpret_cast<sockaddr*>(&address), &size);
  print("port " + std::to_string(ntohs(address.sin_port)));
  return result;
}

int main(int, char** argv) {
  std::istringstream text(argv[1]);
  FIX::SessionSettings settings(text);
  const FIX::SessionID id = *settings.getSessions().begin();
  Relay relay;
  FIX::FileStoreFactory store(settings);
  FIX::ThreadedSocketAcceptor acceptor(relay, store, settings);
  FIX::Session* session = FIX::Session::lookupSession(id);
  const FIX::DataDictionary& dictionary = session->getDataDictionaryProvider().getSessionDataDictionary(id.getBeginString());
  acceptor.start();

  for (std::string line; std::getline(std::cin, line);) {
    if (line == "gapfill") {
      gapFill = true;
    } else {
      if (line == "skip") line = "send 35=4|36=" + std::to_string(session->getExpectedSenderNum() + 1);
      std::string fields = "8=" + id.getBeginString().getValue() + "|9=0|" + line.substr(5) + "|10=000|";
      std::replace(fields.begin(), fields.end(), '|', '\001');
      FIX::Message message(fields, dictionary, false);
      session->send(message);
    }
    print("done");
  }
  _exit(0);
}
