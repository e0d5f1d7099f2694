// What the page says over the desk, in both languages. `then` is what follows: a button, or trying again unasked.

export const NOTICES = {
  opening: { chinese: "正在開啟交易台…", english: "Opening your desk…" },
  no_token: {
    chinese: "這個網址少了您的代碼。請開啟講師給您的完整連結。",
    english: "This address lacks your token. Open the whole link that your instructor gave you.",
  },
  bad_token: {
    chinese: "這個連結不屬於這個班級，或已被撤銷。請向講師索取新的連結。",
    english: "This link is not one of this class's, or was revoked. Ask your instructor for a new one.",
  },
  revoked: { chinese: "這個連結已被撤銷。", english: "This link has been revoked." },
  silent: {
    chinese: "伺服器沒有回應，畫面可能已過時。恢復之前不會送出任何按鍵。",
    english: "The server is not answering, so the screen may be out of date. No key is sent until it does.",
  },
  lost: {
    chinese: "與伺服器的連線已中斷，正在重試。您的報價仍然有效。",
    english: "The link to the server has dropped. Trying again. Your quotes still stand.",
    then: "retry",
  },
  unreachable: {
    chinese: "連不上伺服器，或伺服器不接受這個網址。正在重試。",
    english: "The server cannot be reached, or does not accept this address. Trying again.",
    then: "retry",
  },
  stopping: {
    chinese: "伺服器已停止。課程若繼續，交易台會自動重新開啟。",
    english: "The server has stopped. If the class goes on, your desk will open again by itself.",
    then: "retry",
  },
  left: { chinese: "您已離開交易台。", english: "You have left your desk.", then: "button" },
  replaced: {
    chinese: "您的交易台已在另一個視窗開啟，這裡的已關閉。",
    english: "Your desk was opened in another window, so this one has closed.",
    then: "button",
  },
  failed: {
    chinese: "交易台因錯誤而結束，原因記在伺服器的記錄中。您的報價仍然有效。",
    english: "Your desk ended on an error, which the server has logged. Your quotes still stand.",
    then: "button",
  },
  too_fast: {
    chinese: "本頁送出的輸入過多，交易台已關閉。",
    english: "This page sent too much input, so your desk was closed.",
    then: "button",
  },
  bad_message: {
    chinese: "伺服器無法讀取本頁送出的訊息。請重新載入本頁。",
    english: "The server could not read what this page sent. Reload the page.",
  },
};

export const again = document.getElementById("again");

// With no name, the notice goes.
export function notify(name) {
  const notice = NOTICES[name];
  document.getElementById("notice").hidden = !notice;
  document.getElementById("chinese").textContent = notice?.chinese ?? "";
  document.getElementById("english").textContent = notice?.english ?? "";
  again.hidden = notice?.then !== "button";
}
